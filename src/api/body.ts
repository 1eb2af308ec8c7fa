import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import type { z } from "zod";
import { isTooDeep, MAX_NESTING } from "../config/document.ts";
import { Refusal } from "../config/refusal.ts";

const MAX_JSON_BYTES = 256 * 1024;

/** The request's bytes, or a 413 as soon as there are too many. */
export async function rawBody(context: Context, maxBytes: number): Promise<Buffer> {
  const most = maxBytes < 2 ** 20 ? `${maxBytes / 1024} KiB` : `${maxBytes / 2 ** 20} MiB`;
  const tooLarge = (): Error => new HTTPException(413, { message: `The body is over ${most}. Send less.` });
  if (Number(context.req.header("content-length")) > maxBytes) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of context.req.raw.body?.values({ preventCancel: true }) ?? []) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** An empty body is an empty object. */
export async function jsonBody(context: Context, maxBytes: number = MAX_JSON_BYTES): Promise<unknown> {
  const body = parseJson(await rawBody(context, maxBytes));
  if (isTooDeep(body)) throw new Refusal(`The body is nested over ${MAX_NESTING} deep. Use fewer levels.`);
  return body;
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes) || "{}");
  } catch {
    throw new Refusal("The body is not JSON in UTF-8.");
  }
}

/** Throws a `Refusal` that says what to change. */
export function checked<T>(input: unknown, schema: z.ZodType<T>): T {
  const { data, error } = schema.safeParse(input);
  if (!error) return data;
  throw new Refusal(
    error.issues
      .slice(0, 10)
      .map((issue) => `${issue.path.join(".") || "body"}: ${issue.message}`)
      .join("; "),
  );
}
