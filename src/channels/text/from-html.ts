/** HTML as text that a model can read, with its links kept. */
import { setImmediate as breathe } from "node:timers/promises";
import { Parser } from "htmlparser2";

const UNSEEN = new Set("script style template svg iframe object canvas select noscript".split(" "));
const PARAGRAPHS = new Set(
  "p title h1 h2 h3 h4 h5 h6 ul ol dl table pre blockquote section article figure hr".split(" "),
);
const LINES = new Set("div br li tr dt dd header footer nav main aside form figcaption caption summary".split(" "));

/** The parser's work on each tag grows with the depth, so a page is parsed in slices, and only so deep. */
const MAX_DEPTH = 2000;
const SLICE_CHARS = 16_384;
/** Each link repeats it. */
const MAX_BASE_CHARS = 2048;

/** Stops soon after the text has `enough` characters. */
export async function htmlToText(html: string, page: URL, enough: number, signal: AbortSignal): Promise<string> {
  const open: {
    readonly name: string;
    readonly hides: boolean;
    readonly href: string | undefined;
    readonly at: number;
  }[] = [];
  const pieces: string[] = [];
  let [chars, hidden, preformatted, quoted, gap, base] = [0, 0, 0, 0, "", page.href];
  /** Space is only ever owed, and written before the next word, so that none piles up. */
  const owe = (space: string): void => {
    if (space.length > gap.length || gap === " ") gap = space;
  };
  const write = (text: string): void => {
    if (hidden > 0 || !text) return;
    const lead = pieces.length > 0 ? gap : "";
    const mark = quoted > 0 ? "> " : "";
    pieces.push(lead + (gap.includes("\n") ? mark : "") + text.replaceAll("\n", `\n${mark}`));
    chars += gap.length + text.length;
    gap = "";
  };
  const breakAround = (name: string): void => {
    if (hidden === 0 && (PARAGRAPHS.has(name) || LINES.has(name))) owe(PARAGRAPHS.has(name) ? "\n\n" : "\n");
  };

  const parser = new Parser({
    onopentag(name, attributes) {
      const hides = UNSEEN.has(name) || "hidden" in attributes || /display:\s*none/i.test(attributes.style ?? "");
      const href =
        attributes.href && URL.canParse(attributes.href, base) ? new URL(attributes.href, base).href : undefined;
      if (name === "base" && href && href.length <= MAX_BASE_CHARS) base = href;
      if (hides) hidden++;
      if (name === "pre") preformatted++;
      if (name === "blockquote") quoted++;
      breakAround(name);
      if (/^h[1-6]$/.test(name)) write(`${"#".repeat(Number(name[1]))} `);
      if (name === "li") write("- ");
      if (name === "td" || name === "th") write(gap.includes("\n") ? "| " : " | ");
      if (name === "img" && attributes.alt?.trim()) write(`(image: ${attributes.alt.trim()})`);
      const leadsAway = name === "a" && /^https?:/.test(href ?? "") && !attributes.href?.startsWith("#");
      open.push({ name, hides, href: leadsAway ? href : undefined, at: pieces.length });
    },
    ontext(text) {
      if (preformatted > 0) return write(text);
      if (/^\s/.test(text) && !gap && !pieces.at(-1)?.endsWith(" ")) owe(" ");
      write(text.trim().replace(/\s+/g, " "));
      if (text.trim() && /\s/.test(text.slice(-1)) && !gap) owe(" ");
    },
    onclosetag(name) {
      const element = open.pop();
      if (element?.href && pieces.length > element.at) pieces.push(` <${element.href}>`);
      chars += element?.href?.length ?? 0;
      if (name === "pre") preformatted--;
      if (name === "blockquote") quoted--;
      breakAround(name);
      if (element?.hides) hidden--;
    },
  });

  for (let at = 0; at < html.length; at += SLICE_CHARS) {
    if (chars > 2 * enough || open.length > MAX_DEPTH) return pieces.join("");
    parser.write(html.slice(at, at + SLICE_CHARS));
    await breathe(undefined, { signal });
  }
  parser.end();
  return pieces.join("");
}
