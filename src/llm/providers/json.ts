import { z } from "zod";
import { isTooDeep } from "../../config/document.ts";
import { jsonIn } from "../../config/lenient.ts";

const JsonObject = z.record(z.string(), z.unknown());

/** Nothing for one too deep to be written out again, which would fail every later request. */
export function parseObject(text: string): Record<string, unknown> | undefined {
  const json = jsonIn(text);
  return isTooDeep(json) ? undefined : JsonObject.safeParse(json).data;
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
