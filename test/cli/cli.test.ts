import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Install } from "../support/install.ts";
import { gate, never, OWNER, prepareWorld, startWorld, transcript } from "../support/world.ts";

test("the first start writes a config, and with no model says exactly how to add one", async () => {
  const daemon = await new Install().start();
  await expect.poll(() => daemon.log).toContain(`Wrote ${daemon.home}/config.toml`);
  const { code, stderr } = await daemon.cli("chat", "-m", "hello");
  expect(code).toBe(1);
  expect(stderr).toContain(`${daemon.home}/.env`);
  expect(await daemon.status()).toMatchObject({ status: "ok", notes: [expect.stringContaining("No model")] });

  const advised = /```toml\n(.*?)```/s.exec(stderr)[1];
  daemon.write("config.toml", readFileSync(join(daemon.home, "config.toml"), "utf8") + advised);
  daemon.write(".env", "ANTHROPIC_API_KEY=sk-ant-123");
  expect((await daemon.cli("config", "check")).stdout).toContain("agent default: anthropic/claude");
});

test("the first start takes a key from the environment, and keeps it out of the config", async () => {
  const { model } = await prepareWorld();
  const daemon = new Install();
  Object.assign(daemon.env, { OPENAI_API_KEY: "sk-test-key", HALLPORTER_LLM_OPENAI_BASE_URL: `${model.url}/v1` });
  expect((await daemon.cli("chat", "-m", "hello")).stdout).toBe("echo: hello\n");
  expect(readFileSync(join(daemon.home, "config.toml"), "utf8")).not.toContain("sk-test-key");
  for (const name of [".env", "data/hallporter.db"]) expect(statSync(join(daemon.home, name)).mode & 0o777).toBe(0o600);
  daemon.env.OPENAI_API_KEY = undefined;
  expect((await daemon.cli("chat", "-m", "again")).stdout).toBe("echo: again\n");
});

test("chat continues one session with or without a daemon, and alone it leaves Telegram be", async () => {
  const { daemon, model, telegram } = await prepareWorld();
  await daemon.cli("chat", "-m", "one");
  expect(telegram.calls()).toEqual([]);
  await daemon.start();
  expect(statSync(join(daemon.home, "data")).mode & 0o777).toBe(0o700);
  await expect.poll(() => statSync(join(daemon.home, "data/control.sock")).mode & 0o777).toBe(0o600);
  await daemon.cli("chat", "-m", "two");
  const piped = daemon.spawn("chat", "--session", "other");
  piped.child.stdin.end("from a pipe");
  expect(await piped.exited).toBe(0);
  expect(model.requests.map(transcript)).toEqual([["one"], ["one", "echo: one", "two"], ["from a pipe"]]);
});

test("chat streams, drops control characters, and stops the turn on Ctrl-C", async () => {
  const { daemon, model } = await startWorld();
  const more = gate();
  model.respond = () => ({
    text: (async function* () {
      yield "First\x1b[2J";
      yield await more.opened;
      await never();
    })(),
  });
  const chat = daemon.spawn("chat", "-m", "go");
  await expect.poll(() => chat.stdout).toBe("First[2J");
  more.open(" second");
  await expect.poll(() => chat.stdout).toBe("First[2J second");
  chat.child.kill("SIGINT");
  await chat.exited;
  expect(chat.stdout).toBe("First[2J second\nStopped.\n");
});

test("status reaches the daemon through a broken config and a very long path", async () => {
  const { daemon, telegram } = await startWorld({ data_dir: "deep/".repeat(25) });
  telegram.open(OWNER);
  daemon.write("config.toml", `${readFileSync(join(daemon.home, "config.toml"), "utf8")}\n[oops`);
  expect(JSON.parse((await daemon.cli("status", "--json")).stdout)).toMatchObject({ pid: daemon.pid });
  await daemon.stop();
  expect(await daemon.cli("status")).toMatchObject({ code: 1, stderr: expect.stringContaining("not running") });
});

test("a bad config exits 78 from serve and check alike, and wrong usage exits 2", async () => {
  const daemon = new Install();
  const file = daemon.write("config.toml", 'timezone = "Mars/Olympus"\n[log]\nlevle = "info"\n');
  const problems =
    `${file}:1: timezone is not a known time zone. Use an IANA name such as "Europe/Berlin".\n` +
    `${file}:3: log.levle is not a known key. Did you mean "level"?\n`;
  expect(await daemon.cli("serve")).toEqual({ code: 78, stdout: "", stderr: problems });
  expect(await daemon.cli("config", "check")).toEqual({ code: 78, stdout: "", stderr: problems });
  expect((await daemon.cli("serve", "--config", "absent.toml")).code).toBe(78);
  expect((await daemon.cli("serv")).code).toBe(2);
  expect(await daemon.cli("--version")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/) });
});

test("the package starts and stops a daemon inside another program", async () => {
  const { daemon: install, ask } = await prepareWorld({ log: { level: "silent" } });
  const [library, supervisor] = await Promise.all([import("hallporter"), import("hallporter/supervisor")]);
  const daemon = await library.startDaemon({ env: install.env });
  await expect(library.startDaemon({ env: install.env })).rejects.toThrow("Another Hallporter");
  expect(await ask("hello")).toBe("echo: hello");
  expect(await daemon.stop()).toEqual({ reason: "stop-requested" });
  expect(Object.keys(library).sort()).toEqual(["ConfigError", "discuss", "startDaemon"]);
  expect(Object.keys(supervisor).sort()).toEqual([
    "Detachable",
    "Mandatory",
    "PermanentError",
    "ShutDownOnExit",
    "TaskManager",
  ]);
});

test("a chat without a daemon does not pass for one, and a second chat shares it", async () => {
  const { daemon, model } = await prepareWorld();
  const answers = gate();
  model.respond = () => answers.opened;
  const chats = ["a", "b"].map((session) => daemon.cli("chat", "-m", "hi", "--session", session));
  await expect.poll(() => model.requests).toHaveLength(2);
  expect(await daemon.problems()).toContain("Only a `hallporter chat` is running");
  answers.open("Hello.");
  expect(await Promise.all(chats)).toMatchObject([
    { code: 0, stdout: "Hello.\n" },
    { code: 0, stdout: "Hello.\n" },
  ]);
});
