import fc from "fast-check";
import { expect, test } from "vitest";
import { thinkingFilter, withoutThinking } from "../../src/llm/thinking.ts";
import { runs } from "../support/seed.ts";

const CASES = [
  ["<think>hm, </b> so</think>\n\nFour.", "Four."],
  ["\n<thinking>hm</thinking>Four. <think> is a tag.", "Four. <think> is a tag."],
  ["<think>never closed", ""],
  ["Use <think> and\n</think> around it.", "Use <think> and\n</think> around it."],
  ["It ends with `</think>`\nor </think> in a line.", "It ends with `</think>`\nor </think> in a line."],
  ["```\n</think>\n```", "```\n</think>\n```"],
  ["<thing> is fine", "<thing> is fine"],
];

function streamed(text, cuts, unopened) {
  let shown = "";
  const filter = thinkingFilter(unopened, (delta) => {
    if (delta.type === "text") shown += delta.text;
  });
  const edges = [0, ...cuts.toSorted((a, b) => a - b), text.length];
  for (const [index, from] of edges.slice(0, -1).entries())
    filter({ type: "text", text: text.slice(from, edges[index + 1]) });
  return shown;
}

test.each(CASES)("%j is shown and stored as %j, however it is cut", (text, answer) => {
  expect(withoutThinking(text)).toEqual({ answer, wasUnopened: false });
  fc.assert(fc.property(fc.array(fc.nat(text.length)), (cuts) => streamed(text, cuts, false) === answer));
});

test("reasoning with only a closing tag is never stored, and not shown once the model is known for it", () => {
  const text = "Let me see.\n</think>\n\nFour.";
  expect(withoutThinking(text)).toEqual({ answer: "Four.", wasUnopened: true });
  fc.assert(fc.property(fc.array(fc.nat(text.length)), (cuts) => streamed(text, cuts, true) === "Four."));
});

test("any text is shown the same however it is cut, and never as more than is stored", () => {
  const piece = fc.constantFrom(
    "<think>",
    "</think>",
    "<thought>",
    "</thought>",
    "<",
    "</",
    "think",
    ">",
    " ",
    "\n",
    "a",
  );
  const texts = fc.array(piece).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(texts, fc.array(fc.nat(60)), fc.boolean(), (text, cuts, unopened) => {
      const shown = streamed(text, cuts, unopened);
      expect(shown).toBe(streamed(text, [], unopened));
      const { answer, wasUnopened } = withoutThinking(text);
      if (!unopened && !wasUnopened) expect(answer.slice(0, shown.length)).toBe(shown);
    }),
    { numRuns: runs(500) },
  );
});
