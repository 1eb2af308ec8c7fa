import { type Mark, READABLE, type RichText, render, textOf } from "./rich-text.ts";

/** About what a phone shows of a code block without wrapping. */
const MAX_COLUMNS = 44;
/** A record repeats each heading, and after the first only so much of it. */
const MAX_LABEL_CHARS = 100;
const DOUBLE_WIDTH = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;

/** No chat app draws tables well. A narrow one is lined up in a code block; a wide one becomes a record per row. */
export function layOutTable(
  header: readonly RichText[],
  rows: readonly RichText[][],
  marks: readonly Mark[],
): RichText {
  const grid = [header, ...rows].map((row) => row.map((cell) => render(cell, READABLE).replaceAll("\n", " ")));
  const widths = header.map((_, column) => grid.reduce((most, row) => Math.max(most, width(row[column] ?? "")), 0));

  if (rows.length === 0 || widths.reduce((sum, each) => sum + each + 2, -2) <= MAX_COLUMNS) {
    const pad = (cell: string, column: number): string => cell + " ".repeat((widths[column] ?? 0) - width(cell));
    const lines = grid.map((row) => row.map(pad).join("  ").trimEnd());
    lines.splice(1, 0, widths.map((each) => "-".repeat(each)).join("  "));
    return [{ text: lines.join("\n"), marks: [...marks, { type: "block", language: "" }] }];
  }

  const labels = header.map(textOf);
  const repeated = labels.map((label) =>
    label.length > MAX_LABEL_CHARS ? `${label.slice(0, MAX_LABEL_CHARS).toWellFormed()}…` : label,
  );
  return rows.flatMap((row, rowIndex) =>
    row.flatMap((cell, column): RichText => {
      const label = (rowIndex > 0 ? repeated : labels)[column];
      const lead = { text: column > 0 ? "\n" : rowIndex > 0 ? "\n\n" : "", marks };
      if (!label) return [lead, ...cell];
      return [lead, { text: `${label}:`, marks: [...marks, { type: "bold" }] }, { text: " ", marks }, ...cell];
    }),
  );
}

function width(text: string): number {
  return [...text.replace(/\p{Mark}/gu, "").replace(DOUBLE_WIDTH, "..")].length;
}
