/** Signal has no markup. A message is plain text, and a list of ranges that are styled. Pure. */
import type { Mark, RichText } from "../text/rich-text.ts";

/** A longer text travels as a file, behind "Read more". */
const MAX_UTF8_BYTES = 2000;

const STYLES: Readonly<Record<Mark["type"], string | undefined>> = {
  bold: "BOLD",
  italic: "ITALIC",
  strike: "STRIKETHROUGH",
  code: "MONOSPACE",
  block: "MONOSPACE",
  quote: undefined,
  link: undefined,
};

export interface Styled {
  readonly message: string;
  /** Each is `start:length:STYLE`, in UTF-16 units. */
  readonly textStyle: readonly string[];
}

export function toStyled(text: RichText): Styled {
  let message = "";
  const textStyle: string[] = [];
  const starts = new Map<Mark, number>();
  for (const [index, span] of text.entries()) {
    const isQuoted = span.marks.some(({ type }) => type === "quote");
    for (const mark of span.marks.filter((each) => !starts.has(each))) {
      if (mark.type === "quote") message += "> ";
      starts.set(mark, message.length);
    }
    message += isQuoted ? span.text.replaceAll("\n", "\n> ") : span.text;
    for (const mark of span.marks.filter((each) => !text[index + 1]?.marks.includes(each)).reverse()) {
      const start = starts.get(mark) ?? 0;
      starts.delete(mark);
      if (mark.type === "link" && message.slice(start) !== mark.href) message += ` (${mark.href})`;
      if (STYLES[mark.type]) textStyle.push(`${start}:${message.length - start}:${STYLES[mark.type]}`);
    }
  }
  return { message, textStyle };
}

export function fitsSignal(text: RichText): boolean {
  return Buffer.byteLength(toStyled(text).message) <= MAX_UTF8_BYTES;
}
