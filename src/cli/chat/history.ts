/** The lines typed in earlier chats, newest first, as readline keeps them. */
import { readFileSync, writeFileSync } from "node:fs";

export const HISTORY_SIZE = 500;
const LONGEST_LINE = 4000;

export function readHistory(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split("\n").filter(Boolean).slice(0, HISTORY_SIZE);
  } catch {
    return [];
  }
}

/** A line that starts with a space is not kept. Never throws: a chat goes on without its history. */
export function saveHistory(file: string, lines: readonly string[]): void {
  const kept = lines.filter((line) => !line.startsWith(" ") && line.length <= LONGEST_LINE);
  try {
    writeFileSync(file, `${kept.join("\n")}\n`, { mode: 0o600 });
  } catch {}
}
