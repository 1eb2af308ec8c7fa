import { chmodSync, lstatSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { expand } from "../../src/config/environment.ts";
import { patch, withValue } from "../../src/config/patch.ts";
import { ConfigWriter, literal } from "../../src/config/writer.ts";
import { scratchFolder } from "../support/install.ts";

/** Ways of writing the same few tables. Each `%` may become a comment, and `@` any of the values. */
const VALUES = [
  '"${VAR}"',
  '"# no = [comment"',
  "'it#\"s'",
  '"""\n[x]\n# text "" \\""""',
  "\x27\x27\x27a'b#\x27\x27\x27",
  "123456789012345678901",
  '[ %\n  "]", %\n  2, %\n]',
  "true",
];
const TOP = ["", "%\ntop = @ %\n", "x.y = @ %\n%\n"];
const TABLE = [
  "",
  "%\n[t] %\n  a = @ %\n\n%\n'b'=@\n",
  "[t.sub] %\nc = @ %\n",
  "[ t ]\nsub.c = @ %\na = @\n",
  "[t]\nsub = { c = 1, d = '#' } %\n",
];
const LIST = [
  "",
  "[[l]] %\nname = @ %\n%\n[[l]]\nname = @\n[l.inner] %\nk = @\n",
  "[[l]]\nname = @ %\n[other]\nz = 1\n[[l]] %\n",
];
const INLINE = ["", "m = [ %\n  { name = 'a' }, %\n] %\n"];

const documents = fc
  .tuple(
    ...[TOP, INLINE, TABLE, LIST].map((forms) => fc.constantFrom(...forms)),
    fc.infiniteStream(fc.nat()),
    fc.boolean(),
  )
  .map(([top, inline, table, list, numbers, lastBreak]) => {
    let count = 0;
    const text = (top + inline + table + list)
      .replaceAll("@", () => VALUES[numbers.next().value % VALUES.length])
      .replaceAll("%", () => (numbers.next().value % 3 ? `# note ${count++} ["' = ` : ""));
    return lastBreak ? text : text.trimEnd();
  });
const scalar = fc.oneof(
  fc.string({ unit: "binary", maxLength: 5 }),
  fc.nat(),
  fc.boolean(),
  fc.array(fc.string(), { maxLength: 2 }),
);
const table = fc.record(
  { name: scalar, "odd key": scalar, nested: fc.record({ k: scalar }) },
  { requiredKeys: ["name"], noNullPrototype: true },
);
const edits = fc.oneof(
  fc.tuple(
    fc.constantFrom(
      ["top"],
      ["x", "z"],
      ["t", "a"],
      ["t", "new"],
      ["t", "sub", "c"],
      ["t", "sub", "e"],
      ["n", "e", "w"],
      ["l", 0, "name"],
      ["l", 1, "more"],
      ["l", 0, "inner", "k"],
      ["m", 0, "name"],
    ),
    fc.option(scalar, { nil: undefined }),
  ),
  fc.tuple(
    fc.constantFrom(["t", "sub"], ["t", "fresh"], ["l", 0], ["l", 1], ["l", 2], ["m", 1], ["l", 0, "inner"]),
    fc.option(table, { nil: undefined }),
  ),
);

const read = (text) => parse(text, { integersAsBigInt: "asNeeded" });
/** A table or list that has lost its last key may or may not be left behind. */
const pruned = (value) => {
  if (Array.isArray(value)) return value.map(pruned);
  if (typeof value !== "object") return value;
  return Object.fromEntries(
    Object.entries(value)
      .map(([key, each]) => [key, pruned(each)])
      .filter(([, each]) => typeof each !== "object" || Object.keys(each).length > 0),
  );
};

test("any run of edits has its effect and no other, and keeps every comment in its order", () => {
  fc.assert(
    fc.property(documents, fc.array(edits, { minLength: 1, maxLength: 4 }), (original, changes) => {
      let text = original;
      for (const [path, value] of changes) {
        const before = read(text);
        const room = (before[path[0]]?.length ?? 0) - (path.length === 2 && value !== undefined ? 0 : 1);
        if (typeof path[1] === "number" && path[1] > room) continue;
        text = patch(text, path, value);
        expect(pruned(read(text))).toEqual(pruned(withValue(before, path, value)));
      }
      expect(text.match(/# note \d+ \["' =/g)).toEqual(original.match(/# note \d+ \["' =/g));
    }),
    { numRuns: 1500 },
  );
});

test("an edit touches only its own lines", () => {
  const text = '# Top\ntimezone  = "UTC" # here\n\n# Logs\n[log]\nlevel = "${LEVEL}"\n\n# The end\n';
  expect(patch(text, ["timezone"], "Asia/Tokyo")).toBe(text.replace("UTC", "Asia/Tokyo"));
  expect(patch(text, ["log", "format"], "json")).toBe(text.replace('}"\n', '}"\nformat = "json"\n'));
  expect(patch(text, ["agents", 0], { name: "a", adapters: ["x"] })).toBe(
    `${text}\n[[agents]]\nname = "a"\nadapters = ["x"]\n`,
  );
});

test("the first top-level key stands apart from the section below it", () => {
  expect(patch("# Top\n\n# Logs\n[log]\n", ["timezone"], "UTC")).toBe('# Top\n\ntimezone = "UTC"\n\n# Logs\n[log]\n');
});

function writerOn(content) {
  const home = scratchFolder();
  const file = join(home, "config.toml");
  writeFileSync(file, content);
  return { home, file, writer: new ConfigWriter({ home, file, named: true }, { LEVEL: "warn" }) };
}
const toJson = () => [[["log", "format"], "json"]];

test.each([
  ["CRLF with a byte-order mark", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
])("the writer keeps %s, the mode, a symlink and ${VAR}", (_, encode) => {
  const text = '# é\n[log]\nlevel = "${LEVEL}"\n';
  const { home, file, writer } = writerOn(encode(text));
  chmodSync(file, 0o640);
  renameSync(file, join(home, "real.toml"));
  symlinkSync("real.toml", file);
  writer.apply(toJson);
  expect(readFileSync(file)).toEqual(encode(`${text}format = "json"\n`));
  expect([statSync(file).mode & 0o777, lstatSync(file).isSymbolicLink()]).toEqual([0o640, true]);
});

test("the writer refuses an invalid result and a mask, and never overwrites a newer save", () => {
  const { file, writer } = writerOn("# first\n");
  expect(() => writer.apply(() => [[["log", "format"], "xml"]])).toThrow(/log.format must be one of/);
  expect(() => writer.apply(() => [[["telegram", "token"], "[secret]"]])).toThrow(/only a mask/);
  let saves = 0;
  writer.apply(() => {
    if (saves++ === 0) writeFileSync(file, "# second\n");
    return toJson();
  });
  expect(readFileSync(file, "utf8")).toBe('# second\n\n[log]\nformat = "json"\n');
});

test("literal text is read back as it was, with no variable expanded", () => {
  const pieces = fc.array(fc.constantFrom("$", "{", "}", "A", ":-", "${A}", "${A:-", " "), { maxLength: 8 });
  fc.assert(
    fc.property(pieces, (each) => {
      expect(expand({ text: literal(each.join("")) }, { A: "secret" }, () => {}).text).toBe(each.join(""));
    }),
    { numRuns: 3000 },
  );
});
