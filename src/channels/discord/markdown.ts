/**
 * Discord's Markdown. Its parser pairs delimiters by pattern, without regard to nesting, so ours never
 * nest or cross a line: each run of one style is opened and closed by itself.
 */
import { type Mark, markOf, type RichText, runs, type Span, textOf } from "../text/rich-text.ts";

const MAX_CHARS = 2000;
/** Leaves room in a message for some of the link's label. */
const MAX_TARGET_CHARS = 1800;
/** Parts delimiters that would otherwise be read as one longer one. */
const INVISIBLE = "\u200b";
const FENCE = "```";
const EMPHASIS = [
  ["strike", "~~"],
  ["bold", "**"],
  ["italic", "*"],
] as const;

/** With `previews`, a link is left bare where that is safe, since Discord previews none in angle brackets. */
export function toMarkdown(text: RichText, previews = false): string {
  let output = "";
  for (const spans of runs(text, (a, b) => markOf(a, "quote") === markOf(b, "quote"))) {
    const inner = writeRuns(spans, previews);
    const isAtLineStart = output === "" || output.endsWith("\n");
    output += markOf(spans[0], "quote") ? `${isAtLineStart ? "" : "\n"}> ${inner.replace(/\n(?!$)/g, "\n> ")}` : inner;
  }
  return output;
}

/** The limit counts markup too. Links are at their longest without previews. */
export function fitsDiscord(text: RichText): boolean {
  return textOf(text).length <= MAX_CHARS && toMarkdown(text).length <= MAX_CHARS;
}

function writeRuns(text: RichText, previews: boolean): string {
  const styled = runs(text, (a, b) => styleOf(a) === styleOf(b));
  // From the end, because how a run can be written depends on what follows it.
  return styled.reduceRight((rest, spans) => {
    const written = writeRun(spans[0], textOf(spans), previews && /^[.,:;]*(\s|$)/.test(rest));
    return written + (/[*~`]$/.test(written) && /^[*~`]/.test(rest) ? INVISIBLE : "") + rest;
  }, "");
}

function writeRun(style: Span, text: string, mayBeBare: boolean): string {
  const block = markOf(style, "block");
  if (block?.type === "block") return writeBlock(text, block.language);
  const link = markOf(style, "link");
  return text.replace(/\S(?:[^\n]*\S)?/g, (line) => {
    if (link?.type === "link") return emphasise(style, writeLink(line, link.href, mayBeBare));
    return emphasise(style, markOf(style, "code") ? writeCode(line) : escapeText(line));
  });
}

/** Code and addresses cannot be escaped, so one that holds a delimiter goes without its emphasis. */
function emphasise(style: Span, written: string): string {
  const isVerbatim = markOf(style, "code") ?? markOf(style, "link");
  if (isVerbatim && /[*~\\]/.test(written)) return written;
  return EMPHASIS.reduceRight((inner, [type, ends]) => (markOf(style, type) ? ends + inner + ends : inner), written);
}

/** An address that is only text has its colon escaped, or Discord would link it, backslashes and all. */
function escapeText(line: string): string {
  return line.replace(/[\\*_~`|[<]|:(?=\/\/)|^[>#+-]|(?<=^\d+)\./g, "\\$&");
}

/** An empty block would be shown as its backticks, or be paired with the next one's. */
function writeBlock(code: string, language: string): string {
  if (!code.trim()) return "";
  return [FENCE + language, code.replace(/(?<=``)(?=`)/g, INVISIBLE), FENCE].join("\n");
}

function writeCode(code: string): string {
  if (!code.includes("`")) return `\`${code}\``;
  return `\`\`${code.replace(/^(?=`)|(?<=`)(?=`|$)/g, INVISIBLE)}\`\``;
}

function writeLink(label: string, href: string, mayBeBare: boolean): string {
  const encoded = (unsafe: RegExp): string =>
    href.replace(unsafe, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
  const target = encoded(/[()<>\\]/g);
  if (target.length > MAX_TARGET_CHARS) return escapeText(label);
  if (label === href) return mayBeBare && /^[^<>]+[\w/]$/.test(href) ? href : `<${encoded(/[<>]/g)}>`;
  // Discord shows the markup of a link whose label has an address, an emoji or an escape in it.
  const canMask = !/[\\*_~`|[\]<@]|:\/\/|\p{Extended_Pictographic}/u.test(label);
  return canMask ? `[${label}](${target})` : `${escapeText(label)} (<${target}>)`;
}

/** A block or a link is one run, whatever is inside it. */
function styleOf(span: Span): Mark | string {
  const types = span.marks.map(({ type }) => type);
  return markOf(span, "block") ?? markOf(span, "link") ?? types.sort().join();
}
