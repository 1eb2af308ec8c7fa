import { createHash } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { systemdUnit } from "../../src/service/units.ts";
import { startDiscord } from "../channels/discord/driver.ts";
import { PLATFORMS } from "../channels/platforms.ts";
import { startSlack } from "../channels/slack/driver.ts";
import { damageTable } from "../support/damage.ts";
import type { Install } from "../support/install.ts";
import { website } from "../support/tools.ts";
import { prepareWorld, startWorld, strictly } from "../support/world.ts";

function filesIn({ home }: Install) {
  const digest = (file) => (statSync(file).isFile() ? createHash("sha1").update(readFileSync(file)).digest("hex") : "");
  return readdirSync(home, { recursive: true })
    .filter((name) => name !== "calls")
    .map((name) => `${name} ${statSync(join(home, name)).mode} ${digest(join(home, name))}`);
}

async function examine(daemon: Install) {
  const { code, stdout } = await daemon.cli("doctor", "--json");
  return {
    code,
    ...Object.fromEntries(JSON.parse(stdout).findings.map(({ name, state, detail }) => [name, `${state}: ${detail}`])),
  };
}

test("all is well with a sound daemon, and asking spends and sends nothing", async () => {
  const { daemon, model, telegram } = await startWorld();
  model.models = ["gpt-5-mini-2025-08-07"];
  chmodSync(join(daemon.home, ".env"), 0o600);
  const { code, stdout } = await daemon.cli("doctor");
  expect(stdout.match(/^\w+ +\w+/gm).map((line) => line.replace(/ +/, " "))).toEqual([
    "ok config",
    "ok file",
    "ok database",
    "ok disk",
    "ok provider",
    "ok telegram",
    "ok sandbox",
    "ok api",
    "ok daemon",
    "warn service",
    "All is",
  ]);
  expect([code, model.requests, telegram.sent(), stdout.includes("\x1b")]).toEqual([0, [], [], false]);
});

test("each fault is found with its fix, and nothing is changed", async () => {
  const [slack, discord] = [strictly(await startSlack()), strictly(await startDiscord())];
  const { daemon, model, telegram, configure } = await startWorld();
  await daemon.stop();
  damageTable(join(daemon.home, "data/hallporter.db"), "facts");
  configure({
    slack: slack.section,
    discord: discord.section,
    llm: { openai: { api_key: "sk-a-wrong-key" } },
    tools: { here: { command: "sh" }, there: { command: "only-in-my-shell" } },
    sandbox: { runtime: "none", required: true },
    browser: { enabled: true, executable: "/nowhere/chrome" },
  });
  daemon.env.HALLPORTER_API_LISTEN = (await website({})).host;
  telegram.webhook = "https://old.example.com/a-secret-path";
  discord.fake.gateway.allowsMessageContent = false;
  slack.fake.workspace.scopes.delete("im:history");
  daemon.standIn({ systemctl: "", loginctl: "echo no", "only-in-my-shell": "" });
  const installation = { node: process.execPath, program: "/bin/sh", home: daemon.home, path: "/usr/bin:/bin" };
  daemon.write(".config/systemd/user/hallporter.service", systemdUnit(installation, "user"));

  const before = filesIn(daemon);
  expect(await examine(daemon)).toMatchObject({
    code: 1,
    "file modes": expect.stringMatching(/^failed: .*chmod go= '\S+\.env' '\S+config.toml'$/),
    database: expect.stringMatching(/^failed: .*is damaged.*hallporter restore/),
    "provider openai": expect.stringMatching(/^failed: It refused the key(?!.*a-wrong-key).*\.env/),
    telegram: expect.stringMatching(/^failed: The bot has a webhook at old.example.com,.*deleteWebhook/),
    discord: expect.stringMatching(/^failed: .*turn on Message Content Intent/),
    slack: expect.stringMatching(/^failed: .*lacks im:history.*reinstall/),
    "tools.here": expect.stringMatching(/^ok/),
    "tools.there": expect.stringMatching(/^failed: only-in-my-shell is not on the service's PATH/),
    sandbox: expect.stringMatching(/^failed: There is no sandbox/),
    browser: expect.stringMatching(/^failed: .*nowhere\/chrome/),
    "api port": expect.stringMatching(/^failed: .*EADDRINUSE.*change api.listen/),
    daemon: expect.stringMatching(/^warning: It is not running/),
    service: expect.stringMatching(/^failed: .*loginctl enable-linger/),
  });
  expect([filesIn(daemon), telegram.webhook]).toEqual([before, "https://old.example.com/a-secret-path"]);
  model.refused.length = 0;
});

test("a full disk, a chat app that is away and a broken config are each named", async () => {
  const { daemon, telegram } = await prepareWorld({ memory: { db_path: "small/hallporter.db" } });
  daemon.write("small/.keep", "");
  daemon.isolate("mount -t tmpfs -o size=2m none small");
  await telegram.down();
  expect(await examine(daemon)).toMatchObject({
    "disk space": expect.stringMatching(/^failed: Only 2 MiB are free/),
    "provider openai": expect.stringMatching(/^warning: .*does not list gpt-5-mini/),
    telegram: expect.stringMatching(/^failed: Telegram cannot be reached: ECONNREFUSED\. Check/),
  });
  daemon.write("config.toml", "[telegramm]");
  expect(await examine(daemon)).toMatchObject({
    code: 78,
    config: expect.stringContaining('Did you mean "telegram"?'),
  });
});

test("the other chat apps are asked too, and a webhook that is served nowhere fails doctor and status", async () => {
  const names = ["whatsapp", "messenger", "matrix", "signal", "email"];
  const sections = {};
  for (const name of names) sections[name] = strictly(await PLATFORMS[name].start()).section;
  const { daemon, configure } = await prepareWorld(sections);
  const sound = await examine(daemon);
  expect(names.filter((name) => !sound[name].startsWith("ok: It answers"))).toEqual([]);
  expect(sound.whatsapp).toMatch(/Not checked: .*\/api\/messaging\/webhook\/whatsapp\.$/);

  configure({ whatsapp: sections.whatsapp, api: { enabled: false } });
  await daemon.start();
  expect(await examine(daemon)).toMatchObject({
    whatsapp: expect.stringMatching(/^failed: Its webhook is served nowhere.*api\.webhook_listen/),
    daemon: expect.stringMatching(/^failed: whatsapp: Its webhook is served nowhere/),
  });
});
