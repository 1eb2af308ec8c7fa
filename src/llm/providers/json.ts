import { z } from "zod";

const JsonObject = z.record(z.string(), z.unknown());

/** Returns `undefined`, which no JSON text means, for one that is not valid. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseObject(text: string): Record<string, unknown> | undefined {
  return JsonObject.safeParse(parseJson(text)).data;
}

/**
 * Clipping can leave half of a surrogate pair in any key or value, and servers refuse that as invalid
 * JSON. `stringify` escapes only such halves. An escaped backslash is matched so as to be stepped over.
 */
export function wellFormedJson(value: object): string {
  const json = JSON.stringify(value);
  if (!json.includes("\\ud")) return json;
  return json.replace(/(\\\\)|\\ud[89a-f]../g, (_, backslash?: string) => backslash ?? "\ufffd");
}
