/** The limits that need no daemon. */

import { expect, test } from "vitest";
import { parseSkill } from "../../src/agent/skills/parse.ts";
import { fitsMatrix } from "../../src/channels/matrix/html.ts";
import { fitsSignal } from "../../src/channels/signal/styles.ts";
import { fitsSlack } from "../../src/channels/slack/markdown.ts";
import { fitsTelegram } from "../../src/channels/telegram/html.ts";
import { htmlToText } from "../../src/channels/text/from-html.ts";
import { fromMarkdown } from "../../src/channels/text/from-markdown.ts";
import { plain, textOf } from "../../src/channels/text/rich-text.ts";
import { fitsWhatsApp } from "../../src/channels/whatsapp/outgoing.ts";
import { parseToml } from "../../src/config/document.ts";
import { parseConfig } from "../../src/config/load.ts";
import { readTextFile, saveTextFile } from "../../src/config/text-file.ts";
import { parseObject } from "../../src/llm/providers/json.ts";
import { indexTerms, queryTerms } from "../../src/memory/recall/terms.ts";
import { Install } from "../support/install.ts";
import { list, testEdges, x } from "./edge.ts";

const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const skill = (head) => parseSkill(`+++\n${head}\n+++`, "SKILL.md");
const config = (text) =>
  parseConfig(`${text}\n[telegram]\ntoken = "1:a"\n[llm.anthropic]\napi_key = "key"`, { file: "/c", home: "/" }, {});
const schedule = (name, timing) =>
  `[[schedules]]\nname = "${name}"\nschedule = "${timing}"\nprompt = "a"\nchannel = "telegram:1"`;

test.each([
  ["a file that is read", 256 * 1024, (n) => readTextFile(new Install().write("a", x(n))), "256 KiB"],
  ["a file that is saved", 256 * 1024, (n) => saveTextFile(new Install().write("a", ""), x(n)), "256 KiB"],
  ["nested TOML lists", 64, (n) => parseToml(`a = ${nested(n - 1)}`, "a"), "64 deep"],
  ["a dotted TOML key", 64, (n) => parseToml(`${list(n, () => "a").join(".")} = 1`, "a"), "64 deep"],
  ["nested YAML", 64, (n) => parseSkill(`---\nname: a\ndescription: a\nb: ${nested(n - 1)}\n---`, "a"), "64 deep"],
  ["front matter", 16_384, (n) => skill('name = "a" #'.padEnd(n - 8)), "16384 characters"],
  ["a skill's name", 64, (n) => skill(`name = "${x(n)}"`), "64 letters"],
  ["a skill's description", 2048, (n) => skill(`name = "a"\ndescription = "${x(n)}"`), "2,048 characters"],
  ["a schedule's name", 100, (n) => config(schedule(x(n), "@daily")), "100"],
  ["runs in a second", 1, (n) => config(schedule("a", `@every ${1000 / n}ms`)), /1 ?s|second/],
  [
    "fallback rules",
    20,
    (n) => config('[[llm.fallback]]\ntrigger = "error"\naction = "switch_model"\nmodel = "a"\n'.repeat(n)),
    "20",
  ],
  ["the depth of delegation", 5, (n) => config(`[session]\nmax_delegation_depth = ${n}`), "5"],
])("%s: %i is taken, and one more is refused in words that name the limit", (_, limit, read, words) => {
  read(limit);
  expect(() => read(limit + 1)).toThrow(words);
});

const isStyled = (markdown) => fromMarkdown(markdown).some(({ marks }) => marks.length > 0);
const page = (html) => htmlToText(html, new URL("https://example.com"), 1e6, new AbortController().signal);
const address = (length) => "https://example.org/".padEnd(length, "x");

testEdges([
  ["delimiters in a paragraph", 2000, (n) => isStyled(`\`a\`${" (".repeat(n - 2)}`)],
  ["lines in a paragraph", 1999, (n) => isStyled(`\`a\`${"\nb".repeat(n - 1)}`)],
  ["nested lists", 64, (n) => isStyled(`${"- ".repeat(n)}\`a\``)],
  ["nested quotes", 64, (n) => isStyled(`${">".repeat(n)} a`)],
  ["a table's heading, when repeated", 100, (n) => textOf(fromMarkdown(`|${x(n)}|\n|-|\n|a|\n|b|`)).endsWith("x: b")],
  ["a link's address", 1500, (n) => isStyled(`[a](${address(n)})`)],
  ["a Telegram message", 4096, (n) => fitsTelegram(plain(x(n)))],
  ["a Telegram message's entities", 100, (n) => fitsTelegram(fromMarkdown("**a** ".repeat(n)))],
  ["a Slack message", 10_000, (n) => fitsSlack(plain(x(n)))],
  ["a Signal message", 2000, (n) => fitsSignal(plain(`é${x(n - 2)}`))],
  ["a WhatsApp message", 4096, (n) => fitsWhatsApp(plain(x(n)))],
  ["a Matrix message, which holds its text twice", 11_967, (n) => fitsMatrix(plain(x(n)))],
  ["nested arguments in a request", 64, (n) => parseObject(`{"a":${nested(n - 1)}}`) !== undefined],
  ["a page's nesting", 2000, async (n) => (await page(`${"<div>".repeat(n).padEnd(16_384)}end`)) === "end"],
  ["a page's base", 2048, async (n) => (await page(`<base href="${address(n)}"><a href=b>c</a>`)).includes(".org")],
  ["indexed text", 64_000, (n) => indexTerms("", "end".padStart(n)) === "end"],
  ["marks on a letter", 30, (n) => queryTerms(`क${"\u0941".repeat(n)}`)[0].length === n + 1],
  ["a query's terms", 32, (n) => queryTerms(list(n, (index) => `w${index}`).join(" ")).length === n],
]);

test("a config's first 50 problems are reported", () => {
  const report = () => config(list(51, (index) => `unknown${index} = 1`).join("\n"));
  expect(report).toThrow(expect.objectContaining({ problems: expect.objectContaining({ length: 50 }) }));
});

test("a table with far more cells than characters is left as text", () => {
  const table = (row) => `${"|a".repeat(100)}\n${"|-".repeat(100)}\n${`${row}\n`.repeat(50)}`;
  expect([isStyled(table("|b".repeat(100))), isStyled(table("|b"))]).toEqual([true, false]);
});
