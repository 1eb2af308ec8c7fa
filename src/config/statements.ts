/** A TOML text as its statements, each with the key that it defines. The values are left to the real parser. */
import { parse } from "smol-toml";
import { isTable } from "./document.ts";
import type { KeyPath } from "./problem.ts";

export interface Statement {
  /** With its line break. A value may make it several lines. */
  readonly text: string;
  /** A `gap` is a blank line or a comment. */
  readonly kind: "header" | "pair" | "gap";
  /** From the root. A gap has that of the table which it stands in. */
  readonly path: KeyPath;
  /** Where in `text` a pair's value begins, and where the comment or line break after it does. */
  readonly valueAt: number;
  readonly tailAt: number;
  readonly comments: readonly string[];
}

/** Strings come first, so that nothing inside one is taken for syntax. */
const TOKEN = /"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*|[[\]{}=\n]/gs;

/** The text must be valid TOML, and end with a line break. */
export function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  const counts = new Map<string, number>();
  let table: KeyPath = [];
  let comments: string[] = [];
  let [start, depth, equals, commentEnd] = [0, 0, -1, -1];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token.startsWith("#")) {
      comments.push(token);
      commentEnd = index + token.length;
    } else if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth--;
    else if (token === "=" && equals < 0) equals = index - start;
    if (token !== "\n" || depth > 0) continue;

    const code = text.slice(start, commentEnd === index ? index - (comments.at(-1)?.length ?? 0) : index).trimEnd();
    const kind = equals >= 0 ? "pair" : code ? "header" : "gap";
    if (kind === "header") table = tablePath(code.trim(), counts);
    const path = kind === "pair" ? [...table, ...keysIn(`${code.slice(0, equals)} = 0`)] : table;
    const valueAt = code.length - code.slice(equals + 1).trimStart().length;
    statements.push({ text: text.slice(start, index + 1), kind, path, valueAt, tailAt: code.length, comments });
    [start, equals, comments] = [index + 1, -1, []];
  }
  return statements;
}

/** The line that defines `path`, or else its nearest parent. */
export function lineOf(statements: readonly Statement[], path: KeyPath): number | undefined {
  if (path.length === 0) return undefined;
  const index = statements.findIndex((each) => each.kind !== "gap" && startsWith(each.path, path));
  if (index < 0) return lineOf(statements, path.slice(0, -1));
  return statements.slice(0, index).reduce((line, { text }) => line + text.split("\n").length - 1, 1);
}

export function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.length <= path.length && prefix.every((step, index) => step === path[index]);
}

/** `counts` has the length so far of each list of tables. A header always means the list's latest. */
function tablePath(header: string, counts: Map<string, number>): KeyPath {
  const keys = keysIn(header);
  const path: (string | number)[] = [];
  for (const [index, key] of keys.entries()) {
    path.push(key);
    const list = JSON.stringify(path);
    if (header.startsWith("[[") && index === keys.length - 1) counts.set(list, (counts.get(list) ?? 0) + 1);
    const count = counts.get(list);
    if (count) path.push(count - 1);
  }
  return path;
}

function keysIn(statement: string): string[] {
  const keys: string[] = [];
  for (let value: unknown = parse(statement); isTable(value); value = Object.values(value)[0])
    keys.push(...Object.keys(value));
  return keys;
}
