import { execFile } from "node:child_process";
import { request } from "node:http";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished, test } from "vitest";
import { FakeTelegram } from "../fakes/telegram/server.ts";
import { scratchFolder } from "../support/install.ts";
import { BINARY } from "../support/run.ts";
import { website } from "../support/tools.ts";
import { echo, never, OWNER, prepareWorld, startWorld, strictly, transcript } from "../support/world.ts";

const SUITE = createRequire(import.meta.url).resolve("@modelcontextprotocol/conformance/dist/index.js");
/** The others want the suite's own sample tools, or what we do not offer. */
const SCENARIOS = ["server-initialize", "ping", "tools-list", "dns-rebinding-protection"];
const NEWEST = { versionNegotiation: { mode: { pin: "2026-07-28" } } };

const keys = ["admin", "messaging", "chat", "channels:read", "sessions:read", "health"].map((scope) => ({
  name: scope.replace(":", "-"),
  key: `key-of-${scope}`,
  scopes: [scope],
}));

async function connect(transport, options = {}) {
  const client = new Client({ name: "test", version: "1" }, options);
  onTestFinished(() => client.close());
  await client.connect(transport);
  const use = async (name, args = {}, how = {}) => {
    const { isError, content } = await client.callTool({ name, arguments: args }, how);
    return isError ? { error: content[0].text } : JSON.parse(content[0].text);
  };
  return { client, use, tools: async () => (await client.listTools()).tools.map(({ name }) => name) };
}

test("over HTTP, a key has the tools of its scopes, and the conformance suite passes", async () => {
  const other = strictly(await FakeTelegram.start({ botId: 777_000_111, username: "second_bot" }));
  const { daemon, telegram, model, replies } = await startWorld({ api: { keys } });
  telegram.open(OWNER);
  const url = new URL("/mcp", await daemon.apiUrl());
  const as = (scope, options = {}) =>
    connect(
      new StreamableHTTPClientTransport(url, { requestInit: { headers: { authorization: `Bearer key-of-${scope}` } } }),
      options,
    );

  // The suite cannot send a key, so this adds one.
  const proxy = await website({
    "/mcp": (response, incoming) => {
      const headers = { ...incoming.headers, authorization: "Bearer key-of-admin" };
      const forward = request(url, { method: incoming.method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(forward.on("error", () => response.destroy()));
    },
  });
  const cwd = scratchFolder();
  const reports = await Promise.all(
    SCENARIOS.map((scenario) =>
      promisify(execFile)(process.execPath, [SUITE, "server", "--url", `${proxy.url}/mcp`, "--scenario", scenario], {
        cwd,
      }),
    ),
  );
  for (const { stdout } of reports) expect(stdout).toMatch(/Passed: ([1-9])\/\1, 0 failed, 0 warnings/);

  expect((await fetch(url, { method: "POST", body: "{}" })).status).toBe(401);
  await expect(as("nothing")).rejects.toThrow();
  const [admin, sender, asker, reader] = await Promise.all([
    as("admin", NEWEST),
    as("messaging"),
    as("chat"),
    as("channels:read"),
  ]);
  expect(await Promise.all([sender, asker, reader, await as("health")].map(({ tools }) => tools()))).toEqual([
    ["list_channels", "send_message"],
    ["ask_agent"],
    ["get_channel_config"],
    [],
  ]);
  await expect(reader.use("set_channel_config", { account: "telegram", settings: {} })).rejects.toThrow("not found");

  const chats = [{ to: `telegram:${OWNER}`, name: "the owner", role: "owner" }];
  expect(await sender.use("list_channels")).toEqual({
    channels: [{ account: "telegram", platform: "telegram", problem: null, chats }],
  });
  expect(await sender.use("send_message", { to: chats[0].to, text: "**Done**" })).toMatchObject({ state: "queued" });
  await replies().toEqual(["Done"]);
  expect((await sender.use("send_message", {})).error).toContain("give text");

  const first = await asker.use("ask_agent", { message: "one" });
  expect(await asker.use("ask_agent", { message: "two", session_id: first.session_id })).toEqual({
    ...first,
    response: "echo: two",
  });
  expect(transcript(model.requests[1])).toEqual(["one", "echo: one", "two"]);
  expect((await asker.use("ask_agent", { message: "hi", agent: "nobody" })).error).toContain("Use one of: default");

  await admin.use("ask_agent", { message: "The spare key is under the gnome." });
  await asker.use("ask_agent", { message: "Someone else's gnome." });
  const searcher = await as("sessions:read");
  expect(await searcher.tools()).toEqual(["recall"]);
  const { results } = await searcher.use("recall", { q: "gnome", after: "2020-03-01" });
  expect(results.map(({ text }) => text).sort()).toEqual([
    "The spare key is under the gnome.",
    "echo: The spare key is under the gnome.",
  ]);

  const { settings } = await reader.use("get_channel_config", { account: "telegram" });
  expect(settings).toMatchObject({ token: "[secret]", allowed_users: [String(OWNER)], stream_interval: "1000ms" });
  const set = (changes, account = "telegram") => admin.use("set_channel_config", { account, settings: changes });
  expect((await set({ a: "x".repeat(16_385 - '{"a":""}'.length) })).error).toContain("16384");
  const files = () => [daemon.read("config.toml"), daemon.read(".env")];
  const before = files();
  expect((await set(settings)).error).toContain("only a mask");
  expect((await set({ token: other.token, dm_policy: "sometimes" })).error).toContain("dm_policy");
  expect((await set({ accounts: { a: { token: other.token } } })).error).toContain("telegram.NAME");
  expect(files()).toEqual(before);

  expect((await set({ ack_reaction: "${MODEL_KEY}" })).settings.ack_reaction).toBe("${MODEL_KEY}");
  expect((await set({ ...settings, token: telegram.token, ack_reaction: null })).settings).toEqual(settings);
  expect(daemon.read(".env")).toBe(before[1]);
  expect(await set({ token: other.token, api_root: other.url }, "telegram.work")).toMatchObject({
    settings: { token: "[secret]" },
  });
  expect(files()).toEqual([
    expect.stringContaining('token = "${TELEGRAM_WORK_TOKEN}"'),
    `${before[1]}TELEGRAM_WORK_TOKEN=${other.token}\n`,
  ]);
  other.say("there?");
  await expect.poll(() => other.texts()).toEqual(["echo: there?"]);
});

test("`hallporter mcp` speaks both versions, passes on a cancellation, and says when the daemon is away", async () => {
  const { daemon, model } = await prepareWorld({ telegram: undefined, api: { enabled: false } });
  const bridge = (options = {}) =>
    connect(new StdioClientTransport({ command: process.execPath, args: [BINARY, "mcp"], env: daemon.env }), options);
  await daemon.start();
  const [old, newest] = await Promise.all([bridge(), bridge(NEWEST)]);

  for (const { use, tools } of [old, newest]) {
    expect(await tools()).toContain("set_channel_config");
    const progress = [];
    model.respond = echo;
    expect(await use("ask_agent", { message: "a\nb" }, { onprogress: (each) => progress.push(each) })).toMatchObject({
      response: "echo: a\nb",
    });
    expect(progress).not.toEqual([]);

    model.respond = never;
    const [cancel, asked] = [new AbortController(), model.requests.length];
    const asking = use("ask_agent", { message: "slow" }, { signal: cancel.signal });
    await expect.poll(() => model.requests).toHaveLength(asked + 1);
    cancel.abort();
    await expect(asking).rejects.toThrow();
    await daemon.settled();
  }

  const cutOff = expect(old.use("ask_agent", { message: "slow" })).rejects.toThrow("stopped before it answered");
  await expect.poll(() => model.requests).toHaveLength(5);
  await daemon.kill();
  await cutOff;
  await expect(newest.use("list_channels")).rejects.toThrow("not running");

  const piped = daemon.spawn("mcp");
  piped.child.stdin.end('nonsense\n{"jsonrpc":"2.0","id":1,"method":"ping"}\n');
  expect(await piped.exited).toBe(0);
  expect(
    piped.stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).error.code),
  ).toEqual([-32_700, -32_603]);
});
