import { type RichText, type Span, slice, textOf } from "./rich-text.ts";

/** Whether a platform takes this text in one message. */
export type Fits = (text: RichText) => boolean;

/**
 * Cuts text into parts that each fit. Together they hold every character, in order and with its
 * formatting, except that a part of nothing but white space is left out: no platform accepts one.
 */
export function split(text: RichText, fits: Fits): RichText[] {
  const parts: RichText[] = [];
  // Last span first, so that taking a part off costs the same however much is left.
  const stack = slice(text, 0).toReversed();
  const rest = {
    *[Symbol.iterator](): Iterator<Span> {
      for (let index = stack.length - 1, span = stack[index]; span; span = stack[--index]) yield span;
    },
  };
  for (let left = textOf(text).length; left > 0; ) {
    const cut = bestCut(rest, left, fits);
    const part = slice(rest, 0, cut);
    const [severed] = stack.splice(-part.length);
    if (severed) stack.push(...slice([severed], part.at(-1)?.text.length ?? 0));
    parts.push(part);
    left -= cut;
  }
  return parts.filter((part) => textOf(part).trim());
}

function bestCut(text: Iterable<Span>, length: number, fits: Fits): number {
  const fitsUpTo = (end: number): boolean => fits(slice(text, 0, end));
  const most = longestThatFits(length, fitsUpTo);
  if (most === length) return length;

  const window = textOf(slice(text, 0, most + 2));
  const graphemes = new Intl.Segmenter().segment(window);
  const breaks = ["\n\n", "\n", " "]
    .map((gap) => window.lastIndexOf(gap, most - gap.length) + gap.length)
    .filter((cut) => cut > most / 2 && cut <= most);
  const cuts = [startOfSeveredBlock(text, most, fits), ...breaks, most].map(
    (cut) => graphemes.containing(cut)?.index ?? 0,
  );
  // Only a single grapheme longer than a whole message is cut, and then between code points.
  const lastResort = window.slice(0, most).isWellFormed() ? most : most - 1;
  return cuts.find((cut) => cut > 0 && fitsUpTo(cut)) ?? Math.max(lastResort, 2);
}

function longestThatFits(length: number, fitsUpTo: (end: number) => boolean): number {
  let [good, bad] = [0, Math.min(length, 4096)];
  while (fitsUpTo(bad)) {
    if (bad === length) return length;
    [good, bad] = [bad, Math.min(length, bad * 2)];
  }
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (fitsUpTo(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

/** Where the code block that straddles `cut` begins, if the next message could hold it whole. Otherwise 0. */
function startOfSeveredBlock(text: Iterable<Span>, cut: number, fits: Fits): number {
  let start = 0;
  for (const span of text) {
    if (start + span.text.length > cut)
      return start > 0 && span.marks.at(-1)?.type === "block" && fits([span]) ? start : 0;
    start += span.text.length;
  }
  return 0;
}
