import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { isUpload } from "./body.ts";
import { badRequest, Refusal } from "./refusal.ts";

const PRIMITIVES = {
  String: (value) => typeof value === "string",
  Boolean: (value) => typeof value === "boolean",
  Integer: Number.isInteger,
  Float: Number.isFinite,
  InputFile: isUpload,
};

let spec: Promise<unknown> | undefined;

/** A check of requests against the published description of the API. Without a directory, all of them pass. */
export async function loadSpecCheck(directory?: string) {
  if (!directory) return () => {};
  spec ??= readFile(join(directory, "telegram-bot-api.json"), "utf8").then(JSON.parse);
  const { methods, types } = await spec;

  function fieldProblems(fields, value, path) {
    const unknown = Object.keys(value).filter((key) => !fields.some(({ name }) => name === key));
    return [
      ...unknown.map((key) => `${path}.${key} is not a known field`),
      ...fields.flatMap(({ name, required, types: choices }) => {
        if (value[name] !== undefined) return unionProblems(choices, value[name], `${path}.${name}`);
        return required ? [`${path}.${name} is required`] : [];
      }),
    ];
  }

  /** The choice that comes closest to fitting explains the failure best. */
  function unionProblems(choices, value, path) {
    return choices.map((type) => typeProblems(type, value, path)).sort((a, b) => a.length - b.length)[0];
  }

  function typeProblems(type, value, path) {
    const mismatch = [`${path} must be of type ${type}`];
    if (type in PRIMITIVES) return PRIMITIVES[type](value) ? [] : mismatch;
    const element = type.match(/^Array of (.+)/)?.[1];
    if (element) {
      return Array.isArray(value) ? value.flatMap((item, i) => typeProblems(element, item, `${path}[${i}]`)) : mismatch;
    }
    const { subtypes, fields = [] } = types[type];
    if (subtypes) return unionProblems(subtypes, value, path);
    return value?.constructor === Object ? fieldProblems(fields, value, path) : mismatch;
  }

  return (method: string, params: object) => {
    if (!Object.hasOwn(methods, method)) throw new Refusal(404, "Not Found");
    const problems = fieldProblems(methods[method].fields ?? [], params, method);
    if (problems.length > 0) throw badRequest(problems.join("; "));
  };
}
