import fc from "fast-check";
import { expect, test } from "vitest";
import { fromMarkdown } from "../../../src/channels/text/from-markdown.ts";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { toMarkup } from "../../../src/channels/whatsapp/markup.ts";
import { readMarkup } from "../../fakes/meta/whatsapp-markup.ts";

const visible = (text: string) => text.replaceAll("\u2060", "");
const hazards = fc
  .array(fc.constantFrom(..."*_~`` \na.", "```"), { maxLength: 20 })
  .map((all) => `a ${all.join("")}`.trim());

test.each([
  ["**a** *b* ~~c~~ `d`", "*a* _b_ ~c~ `d`"],
  ["# Title\n\n> one\n> two", "*Title*\n\n> one\n> two"],
  ["**one\ntwo**", "*one*\n*two*"],
  ["un**believ**able", "unbelievable"],
  ["`rm *a*`", "```rm *a*```"],
  ["```sh\nls\n```", "```ls```"],
  [
    "[docs](https://example.com/_a_) and https://example.com/_b_/c",
    "docs (https://example.com/_a_) and https://example.com/_b_/c",
  ],
  ["~/notes, 2 * 3 * 4, a_b_c", "~/notes, 2 * 3 * 4, a_b_c"],
])("%j is written %j", (markdown, markup) => {
  expect(toMarkup(fromMarkdown(markdown))).toBe(markup);
});

test("text stays text", () => {
  fc.assert(
    fc.property(hazards, (text) => {
      expect(visible(readMarkup(toMarkup(plain(text))).text)).toBe(text);
    }),
  );
});

test("code cannot end its own block", () => {
  fc.assert(
    fc.property(hazards, (text) => {
      const { blocks } = readMarkup(toMarkup([{ text, marks: [{ type: "block", language: "" }] }]));
      expect(blocks.map(visible)).toEqual([text]);
    }),
  );
});
