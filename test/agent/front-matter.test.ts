import fc from "fast-check";
import { expect, test } from "vitest";
import { parseSkill } from "../../src/agent/skills/parse.ts";
import { ConfigError } from "../../src/config/problem.ts";
import { runs } from "../support/seed.ts";

const key = fc.constantFrom(
  "name",
  "description",
  "triggers",
  "on_demand",
  "version",
  "__proto__",
  "a.b",
  "<<",
  "- ",
  "? ",
  "",
);
const value = fc
  .array(
    fc.constantFrom(
      ...[
        '"a"',
        "a",
        "true",
        "null",
        "1",
        "9".repeat(30),
        "2030-01-01",
        '["command:a"]',
        "[",
        "]",
        "{",
        "}",
        ",",
        '"',
        "'",
      ],
      ...["&a ", "*a", "&a [*a]", "!!binary ", "!!set ", "|\n  ", ": ", "\n  ", " #", "\\", "\0", "\ud83d", "\n---\n"],
    ),
    { maxLength: 3 },
  )
  .map((pieces) => pieces.join(""));
const files = fc
  .tuple(fc.boolean(), fc.boolean(), fc.array(fc.tuple(key, value), { maxLength: 3 }))
  .map(([isToml, isNamed, pairs]) => {
    const [fence, sign] = isToml ? ["+++", " = "] : ["---", ": "];
    const named = isNamed
      ? [
          ["name", '"a"'],
          ["description", '"a"'],
        ]
      : [];
    return [fence, ...[...named, ...pairs].map((pair) => pair.join(sign)), fence, "Do it."].join("\n");
  });

test("any front matter gives a skill or a config error, and nothing else", () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(files, (file) => {
      try {
        const { name, instructions, frontMatter } = parseSkill(file, "SKILL.md");
        expect([name, instructions]).toEqual([expect.stringMatching(/^\S/), expect.stringMatching(/Do it\.$/)]);
        // It has an end, though a YAML alias can name the list that it stands in.
        JSON.stringify(frontMatter, (_, each) => (typeof each === "bigint" ? 0 : each));
        outcomes.add("skill");
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        outcomes.add("error");
      }
    }),
    { numRuns: runs(400) },
  );
  expect(outcomes.size).toBe(2);
});
