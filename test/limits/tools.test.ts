/** The limits of tools, MCP, the browser, plugins, voice and backups that can be reached without a daemon. */
import { existsSync, linkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { list as listArchive } from "tar";
import { expect, onTestFinished, test } from "vitest";
import { SkillLibrary } from "../../src/agent/skills/library.ts";
import { planBackup } from "../../src/backup/plan.ts";
import { writeBackup } from "../../src/backup/write.ts";
import { spokenReply } from "../../src/dispatch/speech.ts";
import { Budget } from "../../src/llm/costs/budget.ts";
import { readArchive } from "../../src/memory/recall/archive-format.ts";
import { Profile } from "../../src/tools/browser/profile.ts";
import { startGuard } from "../../src/tools/browser/proxy.ts";
import { requestSchema } from "../../src/tools/browser/request.ts";
import { screenshot } from "../../src/tools/browser/screenshot.ts";
import { renderSnapshot } from "../../src/tools/browser/snapshot.ts";
import { readTool } from "../../src/tools/files/read.ts";
import { grepTool } from "../../src/tools/files/search.ts";
import { readCatalogue } from "../../src/tools/mcp/catalogue.ts";
import { portableSchema } from "../../src/tools/mcp/portable-schema.ts";
import { fetchThrough, guardFor } from "../../src/tools/mcp/remote-fetch.ts";
import { toOutput } from "../../src/tools/mcp/results.ts";
import { takeInventory } from "../../src/tools/plugins/inventory.ts";
import { verifyCode } from "../../src/tools/plugins/signature.ts";
import { runCommand } from "../../src/tools/shell/run-command.ts";
import { webTools } from "../../src/tools/web/tools.ts";
import { hear } from "../../src/voice/voice.ts";
import { startSpeech } from "../fakes/speech.ts";
import { Install } from "../support/install.ts";
import { png } from "../support/png.ts";
import { website } from "../support/tools.ts";
import { strictly } from "../support/world.ts";
import { configOf } from "../tools/browser/rig.ts";
import { list, MIB, passes, signal, testEdges, x } from "./edge.ts";
import { partsOf, sparse, workspaceOf } from "./parts.ts";

const use = async (tool, args, workspace?) =>
  (await (await tool.prepare(args, { workspace, speaker: { role: "member" } })).run(signal, {})).text;
const withFile = (a) => workspaceOf("member", { a });
const prints = (bytes) =>
  runCommand({ argv: ["sh", "-c", `head -c ${bytes} /dev/zero`], cwd: "/", env: process.env }, 60_000, signal);

/** Links are the quickest way to very many files. */
function crowd(count, folder, install = new Install()) {
  const first = install.write(`${folder}/0`, "");
  for (let index = 1; index < count; index++) linkSync(first, `${first}${index}`);
  return install;
}

async function onTheWeb(name, args, page) {
  const { url, host } = await website({
    "*": (response) => response.setHeader("content-type", "text/plain").end(page),
  });
  const { web } = configOf({ web: { allowed_hosts: [host], search: { provider: "searxng", base_url: url } } });
  return use(
    webTools(() => web).find((tool) => tool.name === name),
    { url, ...args },
  );
}
const searches = (query, bytes) => onTheWeb("websearch", { query }, '{"results": []}'.padStart(bytes));

testEdges([
  [
    "a path",
    4096,
    (n) => passes(() => readTool.prepare({ path: "./".repeat(n).slice(0, n) }, { workspace: workspaceOf() }), "4096"),
  ],
  [
    "what is read at once",
    50_000,
    async (n) =>
      !(
        await use(readTool, { path: "a" }, withFile([9996, 9996, 9996, 9996, 4996, n - 45_004].map(x).join("\n")))
      ).includes("There is more"),
  ],
  [
    "a line that is searched",
    100_000,
    async (n) => (await use(grepTool, { pattern: "y" }, withFile(`${x(n - 1)}y`))) !== "No matches.",
  ],
  ["a command's output that is kept", 30_000, async (n) => (await prints(n)).output.length === n],
  ["a page's text", 50_000, async (n) => (await onTheWeb("webfetch", {}, x(n))) === x(n)],
  ["a search's query", 400, (n) => passes(() => searches(x(n), 0), "400")],
  ["its answer", 2 * MIB, (n) => passes(() => searches("a", n), "not its usual JSON")],
]);

test("a folder's first 20,000 entries are listed", async () => {
  const workspace = workspaceOf();
  const install = Object.assign(new Install(), { home: workspace.root });
  crowd(20_001, "many", install);
  expect(await use(readTool, { path: "many", limit: 1 }, workspace)).toContain("Only 20000 of its entries");
});

test("a command is killed past 64 MiB of output", async () => {
  const launch = { argv: ["sh", "-c", `head -c ${64 * MIB + 1} /dev/zero; sleep 60`], cwd: "/", env: process.env };
  expect((await runCommand(launch, 50_000, signal)).failure).toBe("Killed after 64 MiB of output.");
});

const catalogueOf = (page) =>
  readCatalogue(async (cursor) => page(Number(cursor ?? 0)), { disabled: [], nameFor: String });
const listing = (...tools) => catalogueOf(() => ({ tools }));
const isSimplified = (schema) => passes(() => portableSchema(schema), "too large");
const EMPTY_SCHEMA_CHARS = JSON.stringify(portableSchema({ properties: { a: { description: "" } } })).length;

async function isReadByMcp(bytes) {
  const { url } = await website({ "*": x(bytes) });
  return passes(async () => (await fetchThrough(guardFor(true, []))(url)).arrayBuffer(), "16777216 bytes");
}

testEdges([
  [
    "a server's tools",
    500,
    async (n) => (await listing(...list(n, (index) => ({ name: `${index}` })))).tools.length === n,
  ],
  [
    "their pages",
    100,
    async (n) =>
      (await catalogueOf((page) => ({ tools: [], nextCursor: page + 1 < n && `${page + 1}` }))).leftOut.length === 0,
  ],
  [
    "a tool's description",
    2000,
    async (n) => (await listing({ name: "a", description: x(n) })).tools[0].description === x(n),
  ],
  [
    "its schema",
    32_000,
    async (n) =>
      (await listing({ name: "a", inputSchema: { properties: { a: { description: x(n - EMPTY_SCHEMA_CHARS) } } } }))
        .tools.length === 1,
  ],
  ["the schema's nodes", 2000, (n) => isSimplified({ anyOf: list(n - 1, () => ({})) })],
  ["their depth", 32, (n) => isSimplified(list(n, Number).reduce((a) => ({ properties: { a } }), {}))],
  ["a message from a server", 16 * MIB, isReadByMcp],
  [
    "images in a result",
    8,
    async (n) =>
      (await toOutput({ content: list(n, () => ({ type: "image", data: png().toString("base64") })) })).images
        .length === n,
  ],
]);

const shown = (node) => renderSnapshot([{ ref: "e1", ...node }], () => 1);
const isAsked = (request) => requestSchema.safeParse(request).success;

async function screenshotsKept(count) {
  const [workspace, session] = [workspaceOf(), { page: { screenshot: async () => png() }, settings: { scale: 1 } }];
  for (let id = 1; id <= count; id++) await screenshot(session, signal, { workspace, id });
  return existsSync(join(workspace.root, workspace.received, "screenshot-1.jpg"));
}

/** Whether the last of them is greeted. None asks for a host, so the guard connects to nothing. */
async function areConnected(count) {
  const guard = await startGuard("127.0.0.1", [], {});
  onTestFinished(() => guard.close());
  let isGreeted = false;
  for (let index = 0; index < count; index++) {
    const socket = connect(Number(new URL(guard.url).port), "127.0.0.1").on("error", () => {});
    socket.write(Buffer.of(5, 1, 0));
    isGreeted = await new Promise((resolve) =>
      socket.once("data", () => resolve(true)).once("close", () => resolve(false)),
    );
  }
  return isGreeted;
}

const isSaved = (chars) =>
  passes(() => new Profile(join(new Install().home, "a"), { storageState: async () => x(chars - 2) }).save(), "16 MiB");

testEdges([
  ["a label in a snapshot", 100, (n) => shown({ role: "button", name: x(n) }).includes(x(n))],
  ["a field's value", 300, (n) => shown({ role: "textbox", text: x(n) }).includes(x(n))],
  [
    "a list's options",
    40,
    (n) => !shown({ role: "combobox", children: list(n, () => ({ role: "option" })) }).includes("more"),
  ],
  ["the browser's url", 2048, (n) => isAsked({ url: x(n) })],
  ["its text", 20_000, (n) => isAsked({ text: x(n) })],
  ["its script", 20_000, (n) => isAsked({ script: x(n) })],
  ["screenshots that are kept", 50, screenshotsKept],
  ["a session's connections", 256, areConnected],
  ["a profile", 16 * MIB, isSaved],
]);

test("a plugin of over 512 MiB, and a signature of over 32, are refused unread", async () => {
  await expect(takeInventory(sparse(512 * MIB + 1), signal)).rejects.toThrow("512 MiB");
  const check = (bytes) => verifyCode({ code: sparse(bytes, "a.sig").replace(/\.sig$/, ""), keys: [], signal });
  await expect(check(32 * MIB)).rejects.toThrow("is damaged");
  await expect(check(32 * MIB + 1)).rejects.toThrow("32 MiB");
});

test("a plugin of over 50,000 files is refused unread", async () => {
  await expect(takeInventory(join(crowd(50_001, "code").home, "code"), signal)).rejects.toThrow("over 50000 files");
});

async function voiceParts() {
  const speech = strictly(await startSpeech());
  const voice = {
    stt_provider: "openai",
    tts_provider: "openai",
    auto_voice_reply: true,
    openai: { base_url: speech.url },
  };
  const settings = configOf({ voice });
  const parts = { ...partsOf({ channel: { upload: { voiceFormat: "mp3" } } }), config: () => settings, redact: String };
  return { ...parts, speech, budget: new Budget(parts) };
}
const payer = { agent: "a" };
const recording = (bytes) => Buffer.concat([Buffer.from("OggS")], bytes);

async function isSpoken(chars) {
  const parts = await voiceParts();
  const request = { replyTo: { account: "app" }, attachments: [{ kind: "voice" }] };
  await spokenReply(parts, { id: 1, request }, { workspace: workspaceOf(), payer, signal }, x(chars));
  return parts.speech.spoken[0].input === x(chars);
}

async function isImported(changes, bytes = 0) {
  const line = JSON.stringify({ id: "a", session: "a", role: "user", text: "a", time: 1e12, ...changes });
  return "message" in (await readArchive([Buffer.from(line.padEnd(bytes))], "UTC").next()).value;
}

function areLoaded(count) {
  const install = new Install();
  for (let index = 0; index < count; index++) install.write(`${index}.md`, `+++\nname = "${index}"\n+++\nA.`);
  return new SkillLibrary().from([install.home]).length === count;
}

async function backUp({ home }) {
  const file = join(home, "backup.tar.gz");
  await writeBackup(planBackup(configOf({}, home), {}, file, false));
  const names = [];
  await listArchive({ file, onReadEntry: ({ path }) => names.push(path) });
  return names;
}

async function isBackedUp(depth) {
  const [install, name] = [new Install(), `skills/${"a/".repeat(depth - 1)}a.md`];
  install.write(name, "a");
  return (await backUp(install)).includes(name);
}

testEdges([
  [
    "a voice note",
    25e6,
    async (n) => passes(async () => hear(await voiceParts(), recording(n), payer, signal), "25 MB"),
  ],
  ["text that is spoken", 4096, isSpoken],
  ["an imported line", MIB, (n) => isImported({}, n)],
  ["its id", 256, (n) => isImported({ id: x(n) })],
  ["its name", 256, (n) => isImported({ name: x(n) })],
  ["skills in a folder", 200, areLoaded],
  ["a backup's folders", 10, isBackedUp],
]);

test("a backup of over 20,000 skill files is refused", async () => {
  await expect(backUp(crowd(20_001, "skills"))).rejects.toThrow("over 20000 files");
});
