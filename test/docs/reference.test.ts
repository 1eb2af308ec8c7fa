import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { account } from "../../src/config/channels/account.ts";
import { OVERRIDES } from "../../src/config/environment.ts";
import { configShape, shapeWithin } from "../../src/config/explain.ts";
import { parseConfig } from "../../src/config/load.ts";

const ROOT = new URL("../../", import.meta.url);
const read = (path) => readFileSync(new URL(path, ROOT), "utf8");

/** One section for each shape of table. Tables of the same shape share a section. */
function sections(shape, path, heading, found = new Map()) {
  const rows = [];
  const inner = [];
  for (const [key, value] of Object.entries(shape.properties)) {
    const name = [...path, key].join(".");
    if (value.properties) inner.push([value, [name], `[${name}]`]);
    else if (shapeWithin(value, 0).properties) inner.push([value.items, [name], `[[${name}]]`]);
    else if (shapeWithin(value, "NAME").properties)
      inner.push([value.additionalProperties, [name, "NAME"], `[${name}.NAME]`]);
    else {
      expect(value.description, `${name} needs a description`).toBeDefined();
      const choices = (value.enum ?? value.items?.enum)?.map((choice) => `\`${choice}\``).join(", ");
      const initial =
        value.default === undefined
          ? shape.required?.includes(key)
            ? "required"
            : ""
          : `\`${JSON.stringify(value.default)}\``;
      rows.push(`| \`${key}\` | ${initial} | ${value.description}${choices ? ` Values: ${choices}.` : ""} |`);
    }
  }
  const twin = [...found.values()].find(({ keys }) => keys === rows.join());
  const same =
    twin ??
    [...found.values()].find((section) => section.rows.length > 3 && section.rows.every((row) => rows.includes(row)));
  const own = rows.filter((row) => !same?.rows.includes(row));
  if (twin) twin.headings.push(heading);
  else if (rows.length > 0)
    found.set(heading, { headings: [heading], rows: own, keys: rows.join(), also: same?.headings[0] });
  for (const args of inner) sections(...args, found);
  return found;
}

test("the config reference matches the schema (run vitest with -u to rewrite it)", async () => {
  // What all chat accounts share is listed once, and each platform's section then gives only its own keys.
  const shared = sections(z.toJSONSchema(account, { io: "input", unrepresentable: "any" }), ["PLATFORM"], "[PLATFORM]");
  const all = sections(configShape(), [], "Top level", shared);
  const tables = [...new Set([all.get("Top level"), ...all.values()])].map(({ headings, rows, also }) =>
    [
      `## ${headings.map((heading) => heading.replace(/^\[.*/, "`$&`")).join(", ")}\n`,
      ...(also ? [`The keys of \`${also}\`, and:\n`] : []),
      "| Key | Default | Meaning |\n|---|---|---|",
      ...rows,
    ].join("\n"),
  );
  const overrides = Object.entries(OVERRIDES).map(([name, key]) => `| \`HALLPORTER_${name}\` | \`${key}\` |`);
  await expect(`# Config reference

Generated from the schema. [Configuration](configuration.md) explains the file and its kinds of value.

${tables.join("\n\n")}

## Environment overrides

| Variable | Key |
|---|---|
${overrides.join("\n")}
`).toMatchFileSnapshot("../../docs/config-reference.md");
});

const variablesIn = (text) =>
  Object.fromEntries([...text.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [name, `value-of-${name}`]));

test("the example config is valid with the sections that are commented out turned on", () => {
  const text = read("config.example.toml").replace(/^# (?=\[|\w+ = )/gm, "");
  const config = parseConfig(text, { file: "/config.toml", home: "/", named: true }, variablesIn(text));
  expect(config).toMatchObject({
    voice: { stt_provider: "openai" },
    browser: { enabled: true },
    backup: { nightly: true },
  });
});

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(new URL("docs", ROOT), { recursive: true }).map((page) => `docs/${page}`),
];

test.each(pages.filter((page) => page.endsWith(".md")))("%s has valid TOML examples and working links", (page) => {
  const text = read(page);
  const env = variablesIn(text);
  for (const [, example] of text.matchAll(/^ *```toml\n(.*?)```/gms)) {
    // An example may lean on a bot and a model that are set up elsewhere in the file.
    const bot = /\[telegram\]/.test(example) ? "" : '\n[telegram]\ntoken = "1:a"';
    const model = /\[llm\.anthropic\]/.test(example) ? "" : '\n[llm.anthropic]\napi_key = "key"';
    expect(() => parseConfig(example + bot + model, { file: `/${page}`, home: "/", named: true }, env)).not.toThrow();
  }
  for (const [, link] of text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
    expect(() => readFileSync(new URL(link, new URL(page, ROOT)))).not.toThrow();
  }
});
