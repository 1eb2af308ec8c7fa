/** Gemini reads a small part of JSON Schema, and refuses the whole request over any keyword beyond it. */
import { z } from "zod";
import { maybe } from "../../config/lenient.ts";

/** References are written out in place, so a few that name each other could come to any size. */
const MAX_REFERENCES = 200;

const Bound = maybe(z.number());
const List = maybe(z.array(z.unknown()));
const Table = z.record(z.string(), z.unknown());

/** The keywords that mean the same to Gemini. */
const Shared = z.object({
  description: maybe(z.string()),
  nullable: maybe(z.boolean()),
  format: maybe(z.literal("date-time")),
  pattern: maybe(z.string()),
  minimum: Bound,
  maximum: Bound,
  minLength: Bound,
  maxLength: Bound,
  minItems: Bound,
  maxItems: Bound,
});
const Keywords = Shared.extend({
  $ref: maybe(z.string()),
  type: maybe(z.union([z.array(z.string()), z.string().transform((type) => [type])])),
  const: z.unknown().optional(),
  enum: List,
  properties: maybe(Table),
  required: maybe(z.array(z.string())),
  items: z.unknown().optional(),
  anyOf: List,
  oneOf: List,
  allOf: List,
}).catch({});
type Keywords = z.infer<typeof Keywords>;

export type GeminiSchema = z.infer<typeof Shared> & {
  type?: string;
  enum?: string[];
  properties?: Record<string, GeminiSchema>;
  required?: string[];
  items?: GeminiSchema;
  anyOf?: GeminiSchema[];
};

export function geminiSchema(root: unknown): GeminiSchema {
  let references = 0;

  /** `within` holds the references that led here. One that comes round again stands for any object. */
  function adapt(json: unknown, within: readonly string[]): GeminiSchema {
    const node = Keywords.parse(json);
    const { $ref, allOf } = node;
    const shared = Shared.parse(node);
    if ($ref) {
      const isEndless = within.includes($ref) || ++references > MAX_REFERENCES;
      return merged(isEndless ? { type: "object" } : adapt(resolve(root, $ref), [...within, $ref]), shared);
    }
    if (allOf) return [...allOf, { ...node, allOf: undefined }].map((part) => adapt(part, within)).reduce(merged);

    const types = typesOf(node);
    const alternatives = node.properties ? undefined : (node.anyOf ?? node.oneOf);
    const choices =
      alternatives?.filter((each) => !isNull(each)).map((each) => adapt(each, within)) ??
      types.filter((type) => type !== "null").map((type) => ofType(type, node, within));
    const schema = merged(shared, choices.length > 1 ? { anyOf: choices } : (choices[0] ?? {}));
    return choices.length < (alternatives ?? types).length ? { ...schema, nullable: true } : schema;
  }

  function ofType(type: string, node: Keywords, within: readonly string[]): GeminiSchema {
    if (type === "array") {
      // An array has to say what it holds.
      const items = adapt(node.items, within);
      return { type, items: items.type || items.anyOf ? items : { ...items, type: "string" } };
    }
    if (type === "object") {
      const fields = Object.entries(node.properties ?? {}).map(([name, each]) => [name, adapt(each, within)] as const);
      const required = fields.map(([name]) => name).filter((name) => node.required?.includes(name));
      return fields.length > 0 ? { type, properties: Object.fromEntries(fields), required } : { type };
    }
    const values = valuesOf(node).filter((value) => value !== null);
    if (values.length === 0) return { type };
    // Only strings that are not empty may be listed, so other values are given in words.
    const words = values.filter((value) => typeof value === "string").filter(Boolean);
    if (type === "string" && words.length === values.length) return { type, enum: words };
    return { type, description: `${node.description ?? ""} One of ${JSON.stringify(values)}.`.trim() };
  }

  return adapt(root, []);
}

function valuesOf(node: Keywords): unknown[] {
  return node.enum ?? (node.const === undefined ? [] : [node.const]);
}

function typesOf(node: Keywords): string[] {
  if (node.type) return node.type;
  if (node.properties) return ["object"];
  if (node.items) return ["array"];
  return [...new Set(valuesOf(node).map((value) => (value === null ? "null" : typeof value)))];
}

function isNull(json: unknown): boolean {
  return typesOf(Keywords.parse(json)).join() === "null";
}

function merged(a: GeminiSchema, b: GeminiSchema): GeminiSchema {
  if (!a.properties || !b.properties) return { ...a, ...b };
  const required = new Set([...(a.required ?? []), ...(b.required ?? [])]);
  return { ...a, ...b, properties: { ...a.properties, ...b.properties }, required: [...required] };
}

/** Follows a pointer such as `#/$defs/Address`. */
function resolve(root: unknown, pointer: string): unknown {
  const keys = pointer.split("/").slice(1);
  return keys.reduce(
    (node, key) => Table.safeParse(node).data?.[key.replaceAll("~1", "/").replaceAll("~0", "~")],
    root,
  );
}
