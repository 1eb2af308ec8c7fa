import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";

const JsonObject = z.record(z.string(), z.unknown());

export function parseObject(text: string): Record<string, unknown> | undefined {
  return JsonObject.safeParse(jsonIn(text)).data;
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
