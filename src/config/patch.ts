/** Changes one value in a TOML text. Every comment stays, and so does every line that the change does not need. Pure. */
import { isTable, parseToml, type Table, valueAt } from "./document.ts";
import type { KeyPath } from "./problem.ts";
import { type Statement, startsWith, statementsOf } from "./statements.ts";

/** `undefined` removes the key. One past a list's end adds to it. */
export function patch(source: string, path: KeyPath, value: unknown): string {
  const text = source === "" || source.endsWith("\n") ? source : `${source}\n`;
  const document = parseToml(text, "the config");
  const old = valueAt(document, path);
  if (isTable(old) && isTable(value)) {
    return Object.keys({ ...value, ...old }).reduce((rest, key) => patch(rest, [...path, key], value[key]), text);
  }
  if (old === undefined ? value === undefined : value !== undefined && inline(old) === inline(value)) return text;

  const statements = statementsOf(text);
  const holder = statements.find((each) => each.kind === "pair" && startsWith(path, each.path));
  if (holder && !(value === undefined && holder.path.length === path.length)) {
    const replacement = withValue(valueAt(document, holder.path), path.slice(holder.path.length), value);
    return statements.map((each) => (each === holder ? rewritten(each, replacement) : each.text)).join("");
  }
  if (old === undefined) return inserted(statements, path, value);
  const isGone = (each: Statement): boolean => each.kind !== "gap" && startsWith(each.path, path);
  const without = statements.map((each) => (isGone(each) ? asLines(each.comments) : each.text)).join("");
  return value === undefined ? without : patch(without, path, value);
}

/** The value with a change made inside it. */
export function withValue(whole: unknown, [step, ...rest]: KeyPath, value: unknown): unknown {
  if (step === undefined) return value;
  if (typeof step === "number") {
    const list: unknown[] = Array.isArray(whole) ? whole : [];
    const item = withValue(list[step], rest, value);
    return list.toSpliced(step, 1, ...(item === undefined ? [] : [item]));
  }
  const entries = Object.entries({
    ...(isTable(whole) && whole),
    [step]: withValue(valueAt(whole, [step]), rest, value),
  });
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
}

/** Comments from inside the old value move to the lines above. */
function rewritten({ text, valueAt: at, tailAt, comments }: Statement, value: unknown): string {
  const tail = text.slice(tailAt);
  return asLines(tail.includes("#") ? comments.slice(0, -1) : comments) + text.slice(0, at) + inline(value) + tail;
}

/** A table gets a section of its own. Any other value joins its table's other keys. */
function inserted(statements: readonly Statement[], path: KeyPath, value: unknown): string {
  const insert = (at: number, text: string): string =>
    statements
      .map((each) => each.text)
      .toSpliced(at, 0, text)
      .join("");
  const isIn = ({ kind, path: own }: Statement, table: KeyPath): boolean => kind !== "gap" && startsWith(own, table);
  const parent = path.slice(0, -1);
  if (isTable(value)) {
    // A header belongs to the latest entry of any list in its path, so it must follow that entry.
    const entry = parent.slice(0, parent.findLastIndex((step) => typeof step === "number") + 1);
    const at = entry.length > 0 ? statements.findLastIndex((each) => isIn(each, entry)) + 1 : statements.length;
    const header = typeof path.at(-1) === "number" ? `[[${dotted(path)}]]` : `[${dotted(path)}]`;
    return insert(
      at,
      asLines([...(at > 0 && statements[at - 1]?.text !== "\n" ? [""] : []), header, ...pairsOf(value)]),
    );
  }

  let section: KeyPath = [];
  let found: { readonly at: number; readonly section: KeyPath } | undefined;
  for (const [index, each] of statements.entries()) {
    if (each.kind === "header") section = each.path;
    if (startsWith(parent, section) && isIn(each, parent)) found = { at: index + 1, section };
  }
  if (found) return insert(found.at, `${dotted(path.slice(found.section.length))} = ${inline(value)}\n`);
  const table = { [String(path.at(-1))]: value };
  if (parent.length > 0) return inserted(statements, parent, table);
  const first = statements.findIndex(({ kind }) => kind === "header");
  if (first < 0) return insert(statements.length, asLines(pairsOf(table)));
  // Before the first section, and the comments that lead up to it.
  const at = statements.slice(0, first).findLastIndex(({ text }) => !text.trim()) + 1;
  return insert(at, asLines([...pairsOf(table), ""]));
}

function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (isTable(value)) return `{ ${pairsOf(value).join(", ")} }`;
  if (value instanceof Date) return value.toISOString();
  // JSON's escapes are TOML's too, and TOML wants one more.
  return typeof value === "string" ? JSON.stringify(value.toWellFormed()).replaceAll("\x7f", "\\u007f") : String(value);
}

function pairsOf(table: Table): string[] {
  return Object.entries(table).flatMap(([key, value]) =>
    value === undefined ? [] : `${dotted([key])} = ${inline(value)}`,
  );
}

function dotted(path: KeyPath): string {
  return path.flatMap((key) => (typeof key === "number" ? [] : /^[\w-]+$/.test(key) ? key : inline(key))).join(".");
}

function asLines(lines: readonly string[]): string {
  return lines.map((line) => `${line}\n`).join("");
}
