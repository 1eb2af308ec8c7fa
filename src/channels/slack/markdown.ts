/**
 * Writes rich text as the standard Markdown that Slack's `markdown` block reads. Delimiters are never
 * nested and never span lines: each stretch of one style has its own, so no reader can pair them wrongly.
 */
import { type Mark, markOf, type RichText, type Run, runs, type Span, textOf } from "../text/rich-text.ts";

/** The block takes 12,000 characters, but Slack also limits the size of what it makes of them. */
const MAX_MARKDOWN_CHARS = 10_000;

const WORD_JOINER = "\u2060";
const HAIR_SPACE = "\u200a";
const NO_BREAK_SPACE = "\u00a0";

/** Narrow, since code is searched too: `<!DOCTYPE` must survive being copied. */
const MENTION = /<(?=@[A-Z]|!(?:here|channel|everyone|group|subteam))/g;
const BARE_BROADCAST = /(?<!\w)@(?=(?:here|channel|everyone)\b)/gi;
const INLINE_SYNTAX = /[\\`*~[\]]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|!$/gu;

/** A stretch of one line in one style. `body` is Markdown, with no white space at its ends if it has delimiters. */
interface Stretch {
  readonly open: string;
  readonly body: string;
}

export function fitsSlack(text: RichText): boolean {
  return textOf(text).length <= MAX_MARKDOWN_CHARS && toMarkdown(text).length <= MAX_MARKDOWN_CHARS;
}

export function toMarkdown(text: RichText): string {
  const sections = runs(text, (a, b) => markOf(a, "block") === markOf(b, "block") && sameIn("quote", a, b));
  return sections.map(section).filter(Boolean).join("\n\n");
}

function section(spans: Run): string {
  const block = markOf(spans[0], "block");
  const markdown = block?.type === "block" ? codeBlock(textOf(spans), block.language) : prose(spans);
  return markdown && markOf(spans[0], "quote") ? `> ${markdown.replaceAll("\n", "\n> ")}` : markdown;
}

function codeBlock(code: string, language: string): string {
  const fence = backticksFor(code, 3);
  return `${fence}${language}\n${defused(code).replace(/\n$/, "")}\n${fence}`;
}

function prose(spans: RichText): string {
  const lines: Span[][] = [];
  for (const { text, marks } of spans) {
    for (const [index, piece] of text.split(/\r\n?|\n/).entries()) {
      if (index > 0 || lines.length === 0) lines.push([]);
      if (piece) lines.at(-1)?.push({ text: piece, marks });
    }
  }
  // Two spaces make a line break of what Markdown would read as a wrapped line.
  return lines
    .map((each) => asText(line(each)))
    .join("\n")
    .replace(/^\n+|(?<!\n)\n+$/g, "")
    .replace(/(?<!\n)\n(?!\n)/g, "  \n");
}

function line(spans: RichText): string {
  const styles = ["bold", "italic", "strike", "code"] as const;
  const stretches = runs(
    spans,
    (a, b) => markOf(a, "link") === markOf(b, "link") && styles.every((style) => sameIn(style, a, b)),
  ).flatMap(stretchesOf);
  return stretches
    .map((stretch, index) => {
      const gap = collide(stretches[index - 1], stretch) ? HAIR_SPACE : "";
      return gap + stretch.open + stretch.body + [...stretch.open].reverse().join("");
    })
    .join("");
}

/** Keeps a line from being read as a heading, list, rule, table, quote or indented code. */
function asText(markdown: string): string {
  return markdown
    .trimEnd()
    .replace(/^[ \t]+/, (indent) => NO_BREAK_SPACE.repeat(indent.length))
    .replace(/^[#+=|-]|^:(?=-)|(?<=^\d+)[.)](?=\s|$)/, "\\$&")
    .replace(/^>/, "&gt;");
}

function stretchesOf(run: Run): Stretch[] {
  const text = textOf(run);
  const words = text.trim();
  const is = (type: Mark["type"]): boolean => markOf(run[0], type) !== undefined;
  const link = markOf(run[0], "link");
  const open = (is("strike") ? "~~" : "") + (is("bold") ? "**" : "") + (is("italic") ? "*" : "");
  if (!words || !(open || link || is("code"))) return [{ open: "", body: escaped(text) }];

  const label = is("code") ? codeSpan(words) : escaped(words);
  const start = text.length - text.trimStart().length;
  return [
    { open: "", body: text.slice(0, start) },
    { open, body: link?.type === "link" ? `[${label}](${destination(link.href)})` : label },
    { open: "", body: text.slice(start + words.length) },
  ].filter(({ body }) => body);
}

/** A delimiter counts only with a space or punctuation outside it, or else a letter just inside. */
function collide(left: Stretch | undefined, right: Stretch): boolean {
  if (!left || !(left.open || right.open)) return false;
  if (left.open && right.open) return true;
  const [last = "", first = ""] = [left.body.at(-1), right.body[0]];
  const [outside, inside] = left.open ? [first, last] : [last, first];
  const isDoubled = /~\*/.test(left.open + right.open);
  return !/\s|(?![*_\\])\p{P}/u.test(outside) && (isDoubled || !/[\p{L}\p{N}]/u.test(inside));
}

/** Slack's own three entities are standard Markdown too, so they are right whichever way it reads them. */
function escaped(text: string): string {
  return defused(text)
    .replace(BARE_BROADCAST, `@${WORD_JOINER}`)
    .replace(INLINE_SYNTAX, "\\$&")
    .replace(/&(?=#?\w+;)/g, "&amp;")
    .replaceAll("<", "&lt;");
}

/** An invisible character breaks a mention, whether Slack looks for those before or after it unescapes. */
function defused(text: string): string {
  return text.replace(MENTION, `<${WORD_JOINER}`);
}

function codeSpan(code: string): string {
  const ticks = backticksFor(code, 1);
  const padding = ticks.length > 1 ? " " : "";
  return ticks + padding + defused(code) + padding + ticks;
}

function backticksFor(code: string, least: number): string {
  return "`".repeat((code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least));
}

function destination(href: string): string {
  return href.replace(/[()<>\\`|*"]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
}

function sameIn(type: Mark["type"], a: Span, b: Span): boolean {
  return markOf(a, type)?.type === markOf(b, type)?.type;
}
