/** Any Markdown, on the platforms whose writers have no property test beside them. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { toBodies } from "../../../src/channels/matrix/html.ts";
import { textMessage } from "../../../src/channels/messenger/outgoing.ts";
import { toStyled } from "../../../src/channels/signal/styles.ts";
import { fromMarkdown } from "../../../src/channels/text/from-markdown.ts";
import { textOf } from "../../../src/channels/text/rich-text.ts";
import { split } from "../../../src/channels/text/split.ts";
import { toMarkup } from "../../../src/channels/whatsapp/markup.ts";
import { readHtml } from "../../fakes/matrix/html.ts";
import { messyMarkdown } from "../../support/markdown.ts";

const ink = (text) => text.replace(/\s/g, "");
const inkedWith = (part, ...types) =>
  ink(textOf(part.filter(({ marks }) => marks.some(({ type }) => types.includes(type)))));

function forEachPart(check) {
  fc.assert(
    fc.property(messyMarkdown, fc.integer({ min: 16, max: 400 }), (markdown, limit) => {
      for (const part of split(fromMarkdown(markdown), (text) => textOf(text).length <= limit)) check(part);
    }),
  );
}

/** A writer may add markers and addresses, but every character of the text must be there, in order. */
function expectKept(part, written) {
  let rest = written;
  for (const character of ink(textOf(part))) {
    expect(rest.includes(character), `${character} in ${written}`).toBe(true);
    rest = rest.slice(rest.indexOf(character) + character.length);
  }
  expect(written.isWellFormed()).toBe(true);
}

test("the HTML of Matrix and email is well nested, has only allowed tags, and shows exactly the text", () => {
  forEachPart((part) => {
    const { body, formatted_body } = toBodies(part);
    const { text, strong, pre } = readHtml(formatted_body);
    expect([text, strong.join(""), pre.join("")].map(ink)).toEqual([
      ink(textOf(part)),
      inkedWith(part, "bold"),
      inkedWith(part, "block"),
    ]);
    expectKept(part, body);
  });
});

test("Signal's styles lie within the message, between characters, and over the words that have them", () => {
  forEachPart((part) => {
    const { message, textStyle } = toStyled(part);
    expectKept(part, message);
    let bold = "";
    for (const [start, length, style] of textStyle.map((each) => each.split(":"))) {
      const styled = message.slice(Number(start), Number(start) + Number(length));
      expect([styled.length, styled !== "" && styled.isWellFormed()]).toEqual([Number(length), true]);
      if (style === "BOLD") bold += styled;
    }
    expectKept([{ text: inkedWith(part, "bold") }], bold);
  });
});

test("WhatsApp's markup loses no character", () => {
  // A backtick in an address is written as an address would have it.
  forEachPart((part) => expectKept(part, toMarkup(part).replaceAll("%60", "`")));
});

test("Messenger's text loses no character, and has no fences but those of its code blocks", () => {
  forEachPart((part) => {
    const { text } = textMessage({ text: part });
    expectKept(part, text);
    const blocks = part.filter(({ marks }) => marks.at(-1)?.type === "block");
    expect(text.match(/```/g) ?? []).toHaveLength(2 * blocks.length);
  });
});
