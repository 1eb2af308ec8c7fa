/** Reads a response body as events. Read to the end: only then is the connection reused. */
import { text as textOf } from "node:stream/consumers";
import type { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import { ProviderError } from "../provider-error.ts";
import { streamFailure } from "./failure.ts";
import type { Body } from "./transport.ts";

/** Yields each line that is not blank. */
export async function* lines(body: Body): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let partial = "";
  for await (const chunk of body) {
    const pieces = decoder.decode(chunk, { stream: true }).split("\n");
    pieces[0] = partial + pieces[0];
    partial = pieces.pop() ?? "";
    for (const line of pieces) if (line.trim()) yield line;
  }
  if (partial.trim()) yield partial;
}

/** Yields the data of each server-sent event, or the whole body if the server did not stream. */
export async function* eventData(body: Body): AsyncGenerator<string> {
  let unstreamed = "";
  let streamed = false;
  for await (const line of lines(body)) {
    if (line.startsWith("data:")) {
      streamed = true;
      const data = line.slice("data:".length).trim();
      if (data) yield data;
    } else if (!streamed && !/^(event|id|retry)?:/.test(line)) {
      unstreamed += line;
    }
  }
  if (unstreamed && !streamed) yield unstreamed;
}

/** Reads a body that is one JSON value, and throws as `parseEvent` does. */
export async function readJson<Value>(schema: z.ZodType<Value>, body: Body): Promise<Value> {
  return parseEvent(schema, await textOf(body));
}

/** Throws if the event is an error, or is not what `schema` describes. */
export function parseEvent<Event>(schema: z.ZodType<Event>, text: string): Event {
  const json = jsonIn(text);
  // Google wraps its error in an array. What stands beside an error may echo the prompt, and is not to be classified.
  const first: unknown = Array.isArray(json) ? json[0] : json;
  if (first instanceof Object && "error" in first && first.error) throw streamFailure(first.error);
  const event = schema.safeParse(json);
  if (event.success) return event.data;
  const isPage = text.trimStart().startsWith("<");
  const reason = isPage ? "got a web page instead of an answer; check base_url" : "the answer could not be read";
  throw new ProviderError("unavailable", reason, { cause: event.error });
}
