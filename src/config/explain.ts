/** Turns the schema's complaints into sentences that end with a fix. */
import { z } from "zod";
import { writtenSections } from "./channels/platforms.ts";
import { valueAt } from "./document.ts";
import { type Finding, formatKey, type KeyPath } from "./problem.ts";
import { configSchema } from "./schema.ts";

export type Shape = z.core.JSONSchema.JSONSchema;

/** The schema as a person writes it, with each key's description and default. */
export function configShape(): Shape {
  return z.toJSONSchema(configSchema.extend(writtenSections()), { io: "input", unrepresentable: "any" });
}

/** What lies one step inside a table or a list. */
export function shapeWithin(shape: Shape, step: string | number): Shape {
  const inner = typeof step === "number" ? shape.items : (shape.properties?.[step] ?? shape.additionalProperties);
  return typeof inner === "object" && !Array.isArray(inner) ? inner : {};
}

const HOW_TO_WRITE: Readonly<Record<string, string>> = {
  string: "text. Put it in quotes.",
  int: "a whole number. Write it without quotes or a decimal point.",
  number: "a number. Write it without quotes.",
  boolean: "true or false. Write it without quotes.",
};

export function explain(issues: readonly z.core.$ZodIssue[], document: unknown): Finding[] {
  const root = configShape();
  return issues.flatMap((issue): Finding[] => {
    const path = issue.path.filter((step) => typeof step !== "symbol");
    const shape = path.reduce(shapeWithin, root);
    if (issue.code === "unrecognized_keys") {
      return issue.keys.map((key) => ({ path: [...path, key], message: unknownKey(key, shape, root) }));
    }
    const missing = valueAt(document, path) === undefined;
    return [
      {
        path,
        message: missing ? `is missing. Add it. ${shape.description ?? ""}`.trim() : wrongValue(issue, path, shape),
      },
    ];
  });
}

function wrongValue(issue: z.core.$ZodIssue, path: KeyPath, shape: Shape): string {
  // Our own messages continue a sentence that starts with the key; zod's start with a capital.
  if (/^[a-z]/.test(issue.message)) return issue.message;
  const section = formatKey(path.filter((step) => typeof step === "string"));
  switch (issue.code) {
    case "invalid_value":
      return `must be one of: ${issue.values.join(", ")}.`;
    case "invalid_key":
      return issue.issues[0] ? wrongValue(issue.issues[0], path, shape) : "is not a usable name.";
    case "too_small":
      return issue.origin === "number" ? `must be at least ${issue.minimum}.` : "is empty. Fill it in or remove it.";
    case "too_big":
      return `must be at most ${issue.maximum}${issue.origin === "string" ? " characters" : ""}.`;
    case "invalid_type":
      if (shape.type === "object") return `must be a table. Start it with [${section}].`;
      if (shapeWithin(shape, 0).type === "object") return `must be a list of tables. Start each with [[${section}]].`;
      return `must be ${HOW_TO_WRITE[issue.expected] ?? "a list. Put it in [square brackets]."}`;
    default:
      return `is not valid: ${issue.message}.`;
  }
}

function unknownKey(key: string, table: Shape, root: Shape): string {
  const known = Object.keys(table.properties ?? {});
  const nearest = known.reduce(
    (best, next) => (distance(key, next) < distance(key, best) ? next : best),
    known[0] ?? "",
  );
  const home = sectionOf(key, root, []);
  if (home && distance(key, nearest) > 2) {
    return `does not belong here. Move it ${home.length ? `under [${home.join(".")}]` : "above the first [section]"}.`;
  }
  return `is not a known key. Did you mean "${nearest}"?`;
}

function sectionOf(key: string, table: Shape, path: readonly string[]): readonly string[] | undefined {
  const keys = Object.keys(table.properties ?? {});
  if (keys.includes(key)) return path;
  return keys.map((inner) => sectionOf(key, shapeWithin(table, inner), [...path, inner])).find(Boolean);
}

/** Edit distance, except that a key which contains the other, such as `model` in `default_model`, is near. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (const letter of a.toLowerCase()) {
    const next = [(row[0] ?? 0) + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1, (row[j] ?? 0) + (letter === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return Math.min(row[b.length] ?? 0, a.includes(b) || b.includes(a) ? 2 : Infinity);
}
