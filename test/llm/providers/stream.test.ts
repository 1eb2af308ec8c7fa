import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { eventData } from "../../../src/llm/providers/stream.ts";

const cuts = fc.array(fc.nat(300), { maxLength: 40, size: "max" });
const values = fc
  .array(fc.constantFrom("a", "é", "漢", "😀", "\u2028", " ", "\n", "data:", '"'))
  .map((all) => all.join(""));

function read(text, at) {
  const bytes = Buffer.from(text);
  const edges = [0, ...at.toSorted((a, b) => a - b)];
  const body = Readable.from(edges.map((from, index) => bytes.subarray(from, edges[index + 1])));
  return Readable.from(eventData(body))
    .map((data) => JSON.parse(data))
    .toArray();
}

test("a stream gives each event's data, wherever its bytes are cut", async () => {
  const event = fc.record({
    value: values,
    before: fc.constantFrom("", ": ping\n", "event: a\n", "id: 1\nretry: 5\n", "data:\n\n"),
    gap: fc.constantFrom("", " "),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(event),
      fc.constantFrom("\n", "\r\n"),
      fc.boolean(),
      cuts,
      async (events, end, isEnded, at) => {
        const text = events
          .map(({ value, before, gap }) => `${before}data:${gap}${JSON.stringify(value)}\n\n`)
          .join("");
        expect(await read((isEnded ? text : text.trimEnd()).replaceAll("\n", end), at)).toEqual(
          events.map(({ value }) => value),
        );
      },
    ),
  );
});

test("an answer that was not streamed is given whole, wherever its bytes are cut", async () => {
  await fc.assert(
    fc.asyncProperty(fc.dictionary(values, values), fc.nat(2), cuts, async (answer, indent, at) => {
      expect(await read(JSON.stringify(answer, null, indent), at)).toEqual([answer]);
    }),
  );
});
