import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { archive, databaseHolds, memoryOf } from "../support/recall.ts";
import { prepareWorld, startWorld } from "../support/world.ts";

const parsed = (lines) =>
  lines
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

test("with no daemon running, a loosely written file is imported once and found under its own ids", async () => {
  const { daemon } = await prepareWorld({ timezone: "Europe/Berlin" });
  const lines = [
    '\ufeff{"id": 1, "session": 7, "role": "user", "name": "Ann", "text": "Otters!", "time": "2024-05-08 13:56"}',
    "",
    '{"id": 1234567890123456789, "session": "b", "role": "assistant", "text": "Herons", "time": 1715169360, "x": 1}',
  ];
  const file = daemon.write("in.jsonl", lines.join("\r\n"));
  expect(await daemon.cli("import", file)).toMatchObject({ code: 0, stdout: "Imported 2 messages for default.\n" });
  expect((await daemon.cli("import", file)).stdout).toContain("Imported 0 messages for default. 2 were there already.");

  const { stdout } = await daemon.cli("recall", "otter", "heron", "--json");
  const [time, score] = ["2024-05-08T11:56:00.000Z", expect.any(Number)];
  expect(JSON.parse(stdout).results).toEqual([
    { id: "1234567890123456789", session: "b", time, name: "assistant", text: "Herons", score },
    { id: "1", session: "7", time, name: "Ann", text: "Otters!", score },
  ]);
});

test("every bad line is named, and nothing changes", async () => {
  const { daemon } = await startWorld();
  const good = archive(Array.from({ length: 300 }, () => "fine"));
  const bad = archive([
    { id: "x", text: 5 },
    { id: "x", text: "", role: "system" },
    { id: "x", text: "", time: "soon" },
    { id: "x", text: "a".repeat(1024 * 1024) },
    { id: "m0", session: "s0", text: "another" },
  ]);
  const file = daemon.write("in.jsonl", Buffer.concat([Buffer.from(`${good}${bad}{\n[]\n`), Buffer.of(0xff)]));
  const { code, stderr } = await daemon.cli("import", file);
  expect(code).toBe(1);
  expect(stderr.split("\n").filter((line) => !line.startsWith("Checked"))).toEqual([
    "Line 301: text must be a string.",
    'Line 302: role must be "user" or "assistant".',
    expect.stringContaining("Line 303: time must be"),
    "Line 304: it is over 1 MiB.",
    "Line 305: it has the same session and id as line 1.",
    "Line 306: it is not JSON.",
    expect.stringContaining("Line 307: it must be an object"),
    "Line 308: it is not UTF-8.",
    "Nothing was imported. Mend the file and try again.",
    "",
  ]);
  expect((await daemon.cli("import", "missing.jsonl")).stderr).toContain("Cannot read missing.jsonl");
  await expect(memoryOf(daemon).add(["fine", { text: null }])).rejects.toThrow("Line 2: text must be a string.");
  await expect(memoryOf(daemon).add(["fine"], "nobody")).rejects.toThrow('There is no agent "nobody"');
  expect(daemon.query("SELECT id FROM messages UNION ALL SELECT id FROM sessions")).toEqual([]);
});

test("an export round-trips through a pipe, and adds nothing where it came from", async () => {
  const [{ daemon, ask }, { daemon: other }] = [await startWorld(), await startWorld({ agents: [{ name: "work" }] })];
  const { add } = memoryOf(daemon);
  await ask('Line one\n"two" 🦦');
  await add(Array.from({ length: 450 }, (_, index) => `note ${index}`));
  expect(await add([{ id: "m0", session: "s0", text: "rewritten" }])).toEqual({ added: 0, known: 0, differing: 1 });

  await daemon.cli("export", "out.jsonl");
  const exported = daemon.read("out.jsonl");
  expect(statSync(join(daemon.home, "out.jsonl")).mode & 0o777).toBe(0o600);
  expect(parsed(exported)).toHaveLength(452);
  expect(parsed(exported)[0]).toMatchObject({ id: "1", role: "user", text: 'Line one\n"two" 🦦' });
  expect((await daemon.cli("import", "out.jsonl")).stdout).toContain("Imported 0 messages");

  const piped = other.spawn("import", "-", "--agent", "WORK");
  piped.child.stdin.end(exported);
  expect(await piped.exited).toBe(0);
  expect((await other.cli("export", "--agent", "work")).stdout).toBe(exported);
  expect(await memoryOf(other).texts("note", { agent: "default" })).toEqual([]);
});

test("retention takes old messages out of the index too", async () => {
  const { daemon, configure } = await startWorld();
  const { add, texts } = memoryOf(daemon);
  await add([...Array.from({ length: 20 }, () => "an old quokka"), { text: "a new wombat", time: Date.now() }]);
  configure({ memory: { retention_days: 30 } });
  await expect.poll(() => texts("quokka wombat")).toEqual(["a new wombat"]);
  expect(await daemon.stop()).toBe(0);
  expect([databaseHolds(daemon, "uokka"), databaseHolds(daemon, "ombat")]).toEqual([false, true]);
});
