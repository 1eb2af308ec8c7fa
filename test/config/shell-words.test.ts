import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fitsGlob } from "../../src/config/glob.ts";
import { commandPattern, fitsCommand, plainWords } from "../../src/config/shell-words.ts";
import { runs } from "../support/seed.ts";

test.each([
  "ls && rm x",
  "ls; rm x",
  "ls | sh",
  "ls $(rm x)",
  "ls `rm x`",
  'ls "$HOME"',
  "ls > x",
  "ls\nrm x",
  "ls *",
  "ls ~",
  "ls {a,b}",
  "ls a\\ b",
  "ls 'open",
  "PATH=. ls",
  "ls &",
  "ls #x",
  "-a ls",
  "",
])("%j needs a shell", (command) => {
  expect(plainWords(command)).toBeUndefined();
});

test.each(["bash", "/bin/sh"])("whatever is read as plain words, %s reads the same", (shell) => {
  const signs = "a é 漢 1 - . / = % @ + : , ' ' \" \" '' 'a' $ ` \\ ; & | * ? [ ~ # ! ( { <".split(" ");
  const piece = fc.constantFrom(...signs, " ", " ", "\t", "\n");
  const lines = fc.sample(fc.array(piece, { maxLength: 8 }), runs(10_000)).map((pieces) => `x ${pieces.join("")}`);
  const plain = [...new Set(lines.filter(plainWords))];
  expect(plain.length).toBeGreaterThan(300);
  const input = `x() { printf '%s\\0' x "$@"; printf '\\1'; }\n${plain.join("\n")}`;
  const read = execFileSync(shell, { input, encoding: "utf8" }).split("\u0001").slice(0, -1);
  expect(read.map((words) => words.split("\0").slice(0, -1))).toEqual(plain.map(plainWords));
});

test.each([
  ["git status", "git  'status'", true],
  ["git status", "git status --short", false],
  ["git log *", "git log", true],
  ["git log *", "git log -n 3", true],
  ["git log *", "git logout", false],
  ["cat *.md", "cat a.md", true],
  ["cat *.md", "cat a.md .env", false],
  ["python3 report.py *", "python3 report.py may", true],
  ["ls", "./ls", false],
])("the entry %j and the command %j: %s", (entry, command, fits) => {
  expect(fitsCommand(commandPattern(entry), plainWords(command))).toBe(fits);
});

test.each([
  "*",
  "g* status",
  "bash *",
  "/bin/sh -c *",
  "sudo *",
  "sudo bash *",
  "env *",
  "python3.12 *",
  "node -e *",
  "find . *",
  "ls | wc",
])("%j is refused as an entry", (entry) => expect(commandPattern(entry)).toBeUndefined());

test("a glob fits what the same regular expression fits", () => {
  const of = (letters) => fc.array(fc.constantFrom(...letters), { maxLength: 8 }).map((each) => each.join(""));
  fc.assert(
    fc.property(of("ab*?"), of("ab*"), (pattern, text) => {
      expect(fitsGlob(pattern, text)).toBe(
        new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`).test(text),
      );
    }),
    { numRuns: 3000 },
  );
});
