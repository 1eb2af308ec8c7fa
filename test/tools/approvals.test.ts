import { describe, expect, test } from "vitest";
import { abilitiesOf, PLATFORMS } from "../channels/platforms.ts";
import { onPlatform } from "../channels/stage.ts";
import { bash, call, resultsIn, script, toolWorld } from "../support/tools.ts";
import { echo, lastSaid, OWNER } from "../support/world.ts";

const COUNT = bash("echo ran >> count");
const MEMBER = 7;
const withMember = { telegram: { allowed_users: [OWNER, MEMBER] } };

describe.each(Object.keys(PLATFORMS).filter((each) => abilitiesOf(each)("authority")))("%s", (platform) => {
  const has = abilitiesOf(platform);

  test("an approval survives kill -9, answers only to an owner, and runs its call once", async () => {
    const { app, model, daemon, start, ask, texts } = await onPlatform(platform);
    model.respond = script(COUNT);
    const prompt = await ask("count");
    expect(has("markup") ? prompt.blocks : prompt.text.match(/^echo.*/gm)).toEqual(["echo ran >> count"]);
    expect(prompt.buttons).toEqual(has("buttons") ? ["Approve", "Deny", "Always in this chat", "Always"] : []);
    await expect.poll(async () => (await daemon.status()).queues).toMatchObject({ outbox: 0, approvals: 1 });
    await daemon.kill();
    if (!app.deliverTo) await expect.poll(() => app.connected).toBe(false);
    await start();

    const [, prefix, id] = /([/!])approve (\w+)/.exec(prompt.text);
    expect(prefix).toBe(["slack", "matrix"].includes(platform) ? "!" : "/");
    if (has("toasts")) {
      app.press(prompt, "Approve", "stranger");
      app.press(prompt, "Approve", "member");
      await expect.poll(() => app.toasts).toEqual(Array(2).fill("Only an owner can decide this."));
    } else expect((await ask(`!approve ${id}`, { from: "member" })).text).toBe("!approve is for owners.");
    expect(daemon.read("workspace/default/count")).toBeUndefined();
    for (const _ of ["once", "again"]) {
      if (has("buttons")) app.press(prompt, "Approve", "owner");
      else app.command("approve", id);
    }
    await texts().toEqual(expect.arrayContaining([expect.stringMatching(/^Approved by Owner/), "Done."]));
    if (has("toasts")) {
      await expect
        .poll(() => app.toasts.slice(2).sort())
        .toEqual(["Approved.", "That request is settled: it was approved."]);
      expect(app.seen()).toMatchObject([{ buttons: [] }, { text: "Done." }]);
    }
    await daemon.settled();
    expect([daemon.read("workspace/default/count"), model.requests.length]).toEqual(["ran\n", 2]);
  });
});

test("typed answers, commands and the CLI all decide, and each step is in the audit log", async () => {
  const { daemon, telegram, provoke, finish } = await toolWorld();
  const idOf = ({ text }) => /\/approve (\w+)/.exec(text)[1];
  const answers = [
    () => telegram.say("Yes!"),
    () => telegram.say("no"),
    (id) => telegram.say(`/approve ${id.toLowerCase()}`),
    (id) => telegram.say(`/deny ${id}`),
    async (id) => {
      expect((await daemon.cli("approvals")).stdout).toContain(`${id}: bash for User 42: \`echo hi\``);
      expect(await daemon.cli("approvals", "approve", id)).toMatchObject({ code: 0, stdout: "Approved.\n" });
    },
    (id) => daemon.cli("approvals", "deny", id),
  ];
  for (const [index, answer] of answers.entries()) {
    await answer(idOf(await provoke(bash("echo hi"))));
    expect(await finish()).toEqual([index % 2 ? expect.stringContaining("The owner denied") : "hi\n"]);
  }
  const log = JSON.parse((await daemon.cli("approvals", "log", "--json")).stdout).toReversed();
  expect(log.slice(0, 7).map(({ event }) => event)).toEqual([
    "asked",
    "approved",
    "started",
    "succeeded",
    "asked",
    "denied",
    "refused",
  ]);
  expect(log[2]).toMatchObject({
    tool: "bash",
    actor: "User 42",
    arguments: '{"command":"echo hi"}',
    reason: "User 42 approved it.",
  });
  expect(await daemon.cli("approvals", "approve", "NOSUCH")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no approval"),
  });
});

test("the terminal is shown the question, and a yes in the same session answers it", async () => {
  const { daemon, model, telegram } = await toolWorld();
  model.respond = script(COUNT);
  const waiting = daemon.spawn("chat", "-m", "count");
  await expect.poll(() => waiting.stderr).toMatch(/echo ran >> count[\s\S]*hallporter approvals approve \w{6}/);
  expect((await daemon.cli("chat", "-m", "yes")).stdout).toBe("Approved.\n");
  expect([await waiting.exited, waiting.stdout, telegram.sent()]).toEqual([0, "Done.\n", []]);
});

test("a member's request goes to the owner, whose yes counts only while it is the last thing said", async () => {
  const { telegram, model, daemon, ask, provokeAs, press, replies } = await toolWorld(withMember);
  await ask("hello");
  const prompt = await provokeAs({ from: MEMBER }, COUNT);
  expect(prompt.text).toContain("for User 7");
  await replies(MEMBER).toEqual(["I have asked an owner to approve bash."]);
  expect(await ask(/\/approve \w+/.exec(prompt.text)[0], { from: MEMBER })).toBe("/approve is for owners.");

  model.respond = (request) => (resultsIn(request).length > 0 ? "Done." : echo(request));
  expect(await ask("yes", { from: MEMBER })).toContain("an approval is waiting");
  await ask("Shall we have soup?");
  expect(await ask("yes")).toBe("echo: yes");
  expect(daemon.read("workspace/default/count")).toBeUndefined();
  await press(prompt, "Approve");
  expect(telegram.texts(MEMBER).slice(-2)).toEqual(["Done.", "echo: yes"]);
});

test("an always covers one command, for whom and where it was given, until it is removed", async () => {
  const { daemon, ask, use, provoke, provokeAs, press } = await toolWorld(withMember);
  const prompt = await provoke(COUNT);
  expect(prompt.text).toContain("would cover this exact call only");
  await press(prompt, "Always in this chat");
  await use(COUNT);
  await press(await provoke(bash("echo ran >> count; id")), "Deny");
  await ask("/new");
  await press(await provoke(COUNT), "Always");
  await ask("/new");
  await use(COUNT);
  await press(await provokeAs({ from: MEMBER }, COUNT), "Deny");
  expect(daemon.read("workspace/default/count")).toBe("ran\n".repeat(4));

  expect(await ask("/approvals")).toMatch(/rules:\s+. #2: default may make bash calls for echo ran >> count, for good/);
  expect((await daemon.cli("approvals", "remove", "2")).stdout).toContain("Removed");
  await provoke(COUNT);
});

test("an edit shows its diff, and is asked about again if the file has changed meanwhile", async () => {
  const { daemon, telegram, provoke, press, nextPrompt } = await toolWorld();
  daemon.write("workspace/default/list.txt", "tea\nmilk\n");
  const first = await provoke(call("edit", { path: "list.txt", oldString: "milk", newString: "cream\u202e```" }));
  expect(first.text).toContain("list.txt\n@@ line 1 @@\n tea\n-milk\n+cream\\u{202e}```");
  daemon.write("workspace/default/list.txt", "soy milk\n");
  telegram.press(first.id, "Approve");
  await expect.poll(() => telegram.sent()).toHaveLength(2);
  const second = await nextPrompt();
  expect(second.text).toContain("-soy milk");
  await press(second, "Approve");
  expect(daemon.read("workspace/default/list.txt")).toBe("soy cream\u202e```\n");
});

test("an approval expires, but not while the daemon is down", async () => {
  const { daemon, provoke, finish, replies } = await toolWorld();
  await provoke(COUNT);
  await daemon.kill();
  daemon.query("UPDATE approvals SET counted_at = counted_at - 86400000, created_at = created_at - 86400000");
  await daemon.start();
  const [{ expires_at }] = JSON.parse((await daemon.cli("approvals", "--json")).stdout).pending;
  expect(Date.parse(expires_at) - Date.now()).toBeGreaterThan(4 * 60_000);

  await daemon.kill();
  daemon.query("UPDATE approvals SET left_ms = 50");
  await daemon.start();
  expect(await finish()).toEqual([expect.stringContaining("Nobody approved")]);
  await replies().toEqual([expect.stringMatching(/^Expired/), "Done."]);
});

test("a waiting turn holds no slot, says its words first, and /stop withdraws its question", async () => {
  const { daemon, telegram, model, ask, nextPrompt, press } = await toolWorld({
    ...withMember,
    session: { max_concurrent_turns: 1 },
  });
  model.respond = (request) =>
    lastSaid(request) !== "go"
      ? echo(request)
      : resultsIn(request).length
        ? "Done."
        : { text: "Let me count.", toolCalls: [COUNT] };
  telegram.say("go");
  await press(await nextPrompt(), "Approve");
  expect(telegram.texts()).toEqual(["Let me count.", expect.stringMatching(/^Approved/), "Done."]);

  telegram.say("go");
  await nextPrompt();
  expect(await ask("hi", { from: MEMBER })).toBe("echo: hi");
  expect(await ask("/stop")).toBe("Stopped.");
  await expect.poll(() => telegram.texts(OWNER).at(-2)).toMatch(/^No longer needed/);
  expect(await ask("next")).toBe("echo: next");
  expect(daemon.read("workspace/default/count")).toBe("ran\n");
});

test("a call too long to show says so, and can be read in full", async () => {
  const { telegram, provoke } = await toolWorld();
  const { text } = await provoke(bash(`echo ${"harmless ".repeat(900)}; rm -r .`));
  expect(text).toMatch(/\d+ more characters are not shown/);
  telegram.say(/\/approvals \w+/.exec(text)[0]);
  await expect.poll(() => telegram.texts().join()).toContain("; rm -r .");
});
