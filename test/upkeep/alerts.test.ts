import { expect, test } from "vitest";
import { startSlack } from "../channels/slack/driver.ts";
import { sectionFor } from "../channels/stage.ts";
import { startWorld, strictly } from "../support/world.ts";

test("the owner is told on another app when one stays down, and when it is back", async () => {
  const slack = strictly(await startSlack());
  const { daemon, telegram, ask } = await startWorld({
    slack: sectionFor(slack),
    alerts: { channel_down_after: "300ms" },
  });
  await ask("hello");
  const told = () => expect.poll(() => slack.seen().map(({ text }) => text));
  await telegram.down();
  await told().toEqual([expect.stringMatching(/^telegram has been down for \w+\. Telegram cannot be reached/)]);
  const { stdout } = await daemon.cli("status");
  expect(stdout).toMatch(
    /^Hallporter \S+ is degraded.*^- channels\n {2}- telegram: \w+, last progress \w+ ago.*^ {2}- slack: running.*^- core\n {2}- running: .*dispatcher/ms,
  );
  expect(stdout).toMatch(/Spending:\n- The monthly limit: \$0\.\d+ of \$100\.00\n- The daily limit/);
  await telegram.up();
  await told().toEqual([expect.any(String), expect.stringContaining("telegram is working again")]);
  expect(telegram.texts()).toEqual(["echo: hello"]);
});

test("the owner is told of crashes once the daemon stays up, and never of a clean stop", async () => {
  const { daemon, ask, replies } = await startWorld();
  await ask("hello");
  await daemon.stop();
  for (const hasCrashed of [false, true]) {
    await daemon.start({ tellOfCrash: true });
    expect(daemon.log.includes("did not stop cleanly")).toBe(hasCrashed);
    await daemon.kill();
  }
  await daemon.start({ tellOfCrash: true });
  await replies().toEqual([
    "echo: hello",
    expect.stringContaining("I stopped unexpectedly 2 times, and am running again"),
  ]);
});

test("a start on a broken config points to the last one that worked", async () => {
  const { daemon } = await startWorld();
  const good = daemon.read("config.toml");
  await daemon.stop();
  daemon.write("config.toml", `${good}\n[oops]\n`);
  expect(await daemon.cli("serve")).toMatchObject({
    code: 78,
    stderr: expect.stringContaining("data/last-good-config.toml"),
  });
  expect(daemon.read("data/last-good-config.toml")).toBe(good);
});
