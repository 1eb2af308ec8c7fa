/**
 * The copy of a tool's schema that a model is shown. One schema that a provider refuses fails the whole request, so
 * the copy holds only keywords that all accept. It may be looser than the original, which has the last word. Pure.
 */
import { unescape as percentDecode } from "node:querystring";
import { z } from "zod";
import { isTable, valueAt } from "../../config/document.ts";
import { maybe } from "../../config/lenient.ts";

const MAX_DEPTH = 32;
const MAX_NODES = 2000;
/** Anthropic's rule for the name of an argument. */
const ARGUMENT_NAME = /^[\w.-]{1,64}$/;

const typeName = z.enum(["object", "array", "string", "number", "integer", "boolean", "null"]);
const count = maybe(z.int().min(0));

/** The keywords that are copied as they are. */
const plain = z.object({
  type: maybe(z.union([typeName, z.array(typeName).min(1)])),
  description: maybe(z.string().transform((text) => text.toWellFormed())),
  enum: maybe(z.array(z.unknown()).min(1)),
  default: z.unknown().optional(),
  format: maybe(z.string()),
  minimum: maybe(z.number()),
  maximum: maybe(z.number()),
  minItems: count,
  maxItems: count,
});

const subschemas = maybe(z.array(z.unknown()).min(1));
const nested = z.object({
  $ref: maybe(z.string()),
  const: z.unknown().optional(),
  properties: maybe(z.record(z.string(), z.unknown())),
  required: maybe(z.array(z.string())),
  additionalProperties: z.unknown().optional(),
  items: z.unknown().optional(),
  anyOf: subschemas,
  oneOf: subschemas,
  allOf: subschemas,
});

type Schema = z.output<typeof plain> & {
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema;
  items?: Schema;
  anyOf?: Schema[];
};

/** Throws, with a reason that completes "left out, because …", if there can be no such copy. */
export function portableSchema(original: unknown): Record<string, unknown> {
  const { type = "object", properties = {}, required = [], additionalProperties } = flatten(simplify(original));
  if (![type].flat().includes("object")) throw new Error("its arguments are not an object");
  if (!required.every((name) => ARGUMENT_NAME.test(name))) throw new Error("providers refuse an argument's name");
  return {
    type: "object",
    properties: Object.fromEntries(Object.entries(properties).filter(([name]) => ARGUMENT_NAME.test(name))),
    ...(required.length > 0 && { required }),
    ...(additionalProperties && { additionalProperties }),
  };
}

/** Spells out each `$ref`, merges each `allOf`, and reads `oneOf` as `anyOf`. */
function simplify(root: unknown): Schema {
  let nodes = 0;
  function visit(node: unknown, ancestors: readonly unknown[]): Schema {
    if (++nodes > MAX_NODES || ancestors.length > MAX_DEPTH) throw new Error("its schema is too large");
    // Where a schema holds itself, it becomes "anything".
    if (!isTable(node) || ancestors.includes(node)) return {};
    const within = (child: unknown): Schema => visit(child, [...ancestors, node]);
    const { $ref, properties, required, additionalProperties, items, allOf = [], ...rest } = nested.parse(node);
    const choices = rest.anyOf ?? rest.oneOf;

    const own: Schema = plain.parse(node);
    if (rest.const !== undefined) own.enum = [rest.const];
    if (properties) own.properties = mapValues(properties, within);
    if (required) own.required = required;
    if (isTable(additionalProperties)) own.additionalProperties = within(additionalProperties);
    // OpenAI refuses an array without `items`.
    if (items || [own.type].flat().includes("array")) own.items = within(items);
    if (choices) own.anyOf = choices.map(within);
    const bases = [...($ref === undefined ? [] : [resolve($ref, root)]), ...allOf];
    return [...bases.map(within), own].reduce(both, {});
  }
  return visit(root, []);
}

function resolve(ref: string, root: unknown): unknown {
  const [start, ...steps] = ref
    .split("/")
    .map((step) => percentDecode(step).replaceAll("~1", "/").replaceAll("~0", "~"));
  const step = (node: unknown, key: string): unknown => valueAt(node, [Array.isArray(node) ? Number(key) : key]);
  const target = start === "#" ? steps.reduce(step, root) : undefined;
  if (target === undefined) throw new Error("its schema refers to something that it does not hold");
  return target;
}

function both(a: Schema, b: Schema): Schema {
  const merged = { ...a, ...b };
  if (a.properties) merged.properties = { ...a.properties, ...b.properties };
  if (merged.required) merged.required = [...new Set([...(a.required ?? []), ...(b.required ?? [])])];
  return merged;
}

/** No provider takes a choice at the root. It becomes one object with every branch's arguments, requiring what all do. */
function flatten({ anyOf, ...own }: Schema): Schema {
  if (!anyOf) return own;
  const branches = anyOf.map(flatten);
  const offered = branches.flatMap(({ properties = {} }) => Object.entries(properties));
  const properties = mapValues(Object.fromEntries(offered), (last, name): Schema => {
    const forms = new Map(offered.filter(([other]) => other === name).map(([, form]) => [JSON.stringify(form), form]));
    return forms.size > 1 ? { anyOf: [...forms.values()] } : last;
  });
  const required = branches[0]?.required?.filter((name) => branches.every((each) => each.required?.includes(name)));
  return both({ properties, required: required ?? [] }, own);
}

function mapValues<From, To>(table: Record<string, From>, map: (value: From, key: string) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, map(value, key)]));
}
