import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { invalidForm, Refusal } from "./refusal.ts";

/** The part of JSON Schema that Discord's description uses. */
interface Schema {
  $ref?: string;
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  pattern?: string;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  minimum?: number;
  maximum?: number;
}

interface Operation {
  parameters?: { name: string; schema: Schema }[];
  requestBody?: { content: Record<string, { schema: Schema }> };
}

interface Description {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

export type SpecCheck = (method: string, path: string, query: URLSearchParams, body: unknown) => void;

let description: Promise<Description> | undefined;

/** A check of requests against the published description, which also refuses unknown fields. Without it, all pass. */
export async function loadSpecCheck(directory: string | undefined): Promise<SpecCheck> {
  if (!directory) return () => {};
  description ??= readFile(join(directory, "discord-openapi.json"), "utf8").then(JSON.parse);
  const { paths, components } = await description;

  function problems(schema: Schema | undefined, value: unknown, at: string): string[] {
    if (!schema) return [`${at} is not known`];
    if (schema.$ref) return problems(components.schemas[schema.$ref.replace(/.*\//, "")], value, at);
    const choices = (schema.oneOf ?? schema.anyOf)?.map((choice) => problems(choice, value, at));
    const { properties, required = [], items, allOf = [] } = schema;
    const fields = properties && typeOf(value) === "object" ? Object.entries(Object(value)) : undefined;
    return [
      ...(isAllowed(schema, value) ? [] : [`${at} has a type, size or value that is not allowed`]),
      // The choice that comes closest to fitting explains the failure best.
      ...(choices?.sort((a, b) => a.length - b.length)[0] ?? []),
      ...allOf.flatMap((part) => problems(part, value, at)),
      ...(fields?.flatMap(([key, field]) => problems(properties?.[key], field, `${at}.${key}`)) ?? []),
      ...required.filter((key) => fields?.every(([name]) => name !== key)).map((key) => `${at}.${key} is required`),
      ...(items && Array.isArray(value) ? value.flatMap((item, i) => problems(items, item, `${at}[${i}]`)) : []),
    ];
  }

  return (method, path, query, body) => {
    const operation = paths[path]?.[method.toLowerCase()];
    if (!operation) throw new Refusal(404, 0, `${method} ${path} is not in the description`);
    const found = [...query].flatMap(([key, value]) => {
      const schema = operation.parameters?.find(({ name }) => name === key)?.schema;
      return problems(schema, schema?.type === "integer" ? Number(value) : value, key);
    });
    if (body !== undefined)
      found.push(...problems(operation.requestBody?.content["application/json"]?.schema, body, "body"));
    if (found.length > 0) throw invalidForm(found.join("; "));
  };
}

function typeOf(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

function isAllowed(schema: Schema, value: unknown): boolean {
  const types = [schema.type ?? typeOf(value)].flat();
  if (!types.includes(typeOf(value)) && !(types.includes("integer") && Number.isInteger(value))) return false;
  const values = "const" in schema ? [schema.const] : schema.enum;
  if (values && !values.some((each) => isDeepStrictEqual(each, value))) return false;
  const within = (size: number, least = -Infinity, most = Infinity): boolean => size >= least && size <= most;
  if (typeof value === "number") return within(value, schema.minimum, schema.maximum);
  if (Array.isArray(value)) return within(value.length, schema.minItems, schema.maxItems);
  if (typeof value !== "string") return true;
  return within([...value].length, schema.minLength, schema.maxLength) && new RegExp(schema.pattern ?? "").test(value);
}
