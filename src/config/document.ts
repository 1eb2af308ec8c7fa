/** A TOML document before the schema has seen it: parsing it, and reaching into it. */
import { parse, TomlError } from "smol-toml";
import { ConfigError, type KeyPath } from "./problem.ts";

export type Table = Record<string, unknown>;

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce<unknown>((value, step) => {
    if (Array.isArray(value)) return typeof step === "number" ? value[step] : undefined;
    return isTable(value) && Object.hasOwn(value, step) ? value[step] : undefined;
  }, root);
}

/** Data from outside is held to this, so that what walks it cannot run out of stack. */
export const MAX_NESTING = 64;

export function isTooDeep(value: unknown): boolean {
  let level = new Set<unknown>(typeof value === "object" ? [value] : []);
  for (let depth = 0; depth < MAX_NESTING && level.size > 0; depth++)
    level = new Set(
      [...level].flatMap((each) => Object.values(each ?? {})).filter((each) => typeof each === "object" && each),
    );
  return level.size > 0;
}

export function parseToml(text: string, file: string): Table {
  const document = parseAnyDepth(text, file);
  if (!isTooDeep(document)) return document;
  throw new ConfigError([{ source: file, message: `is nested over ${MAX_NESTING} deep. Use fewer levels.` }]);
}

function parseAnyDepth(text: string, file: string): Table {
  try {
    return parse(text, { integersAsBigInt: "asNeeded" });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the parser's message quotes the line, which may hold a secret.
    const reason = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "");
    const message = `is not valid TOML at column ${error.column}: ${reason}. ${syntaxAdvice(text, error)}`;
    throw new ConfigError([{ source: file, line: error.line, key: "this line", message }]);
  }
}

function syntaxAdvice(text: string, error: TomlError): string {
  const line = text.split("\n")[error.line - 1] ?? "";
  if (error.message.includes("redefine")) return "Keep only one of the two.";
  if (/=[\s[]*[“”„‘’]/.test(line)) return 'Replace the curly quotes with straight ones: ".';
  if (/[\u00a0\u200b]/.test(line)) return "It holds an invisible character; type its spaces again.";
  if (error.message.includes("escape")) return "Put text that holds backslashes in single quotes.";
  return 'Write key = "value", and close every quote and bracket.';
}
