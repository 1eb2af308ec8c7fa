/** Lays Markdown out as a terminal's rows. Pure. */
import { fromMarkdown } from "../../channels/text/from-markdown.ts";
import type { Mark, RichText } from "../../channels/text/rich-text.ts";
import type { Paint, Style } from "../../config/paint.ts";
import { printable } from "../printable.ts";

const STYLES: Readonly<Record<Mark["type"], Style>> = {
  bold: "bold",
  italic: "italic",
  strike: "strike",
  code: "cyan",
  block: "cyan",
  quote: "dim",
  link: "underline",
};
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/u;
/** A line break, a run of spaces, a character that may end a row by itself, or a word. */
const PIECE = new RegExp(`\\n| +|${WIDE.source}|(?:(?!${WIDE.source})[^ \\n])+`, "gu");

/** No row is wider than `columns`. */
export function rowsOf(markdown: string, columns: number, paint: Paint): string[] {
  const rows: string[] = [];
  let [row, width] = ["", 0];
  const endRow = (): void => {
    rows.push(row);
    [row, width] = ["", 0];
  };
  for (const { text, marks } of withTargets(fromMarkdown(markdown))) {
    const styles = marks.map(({ type }) => STYLES[type]);
    for (const piece of printable(text).replaceAll("\t", "    ").match(PIECE) ?? []) {
      const isSpace = piece.startsWith(" ");
      for (const unit of widthOf(piece) > columns ? piece : [piece]) {
        const fits = width + widthOf(unit) <= columns;
        if (unit === "\n" || !fits) endRow();
        if (unit === "\n" || (isSpace && !fits)) continue;
        row += paint(unit, ...styles);
        width += widthOf(unit);
      }
    }
  }
  return [...rows, row];
}

/** A link shows where it leads. */
function withTargets(spans: RichText): RichText {
  return spans.flatMap((span, index) => {
    const link = span.marks.find((mark) => mark.type === "link");
    const isLast = link && !spans[index + 1]?.marks.includes(link);
    return isLast && span.text !== link.href ? [span, { text: ` (${link.href})`, marks: [] }] : [span];
  });
}

function widthOf(text: string): number {
  return [...text].reduce(
    (width, character) => width + (WIDE.test(character) ? 2 : /\p{M}|\p{Cf}|\n/u.test(character) ? 0 : 1),
    0,
  );
}
