/** The rules that more than one service enforces. */
import { createHash } from "node:crypto";
import { z } from "zod";
import { Refusal, type SeenMessage } from "./wire.ts";

export function insist(condition: unknown, reason: string, status?: number): asserts condition {
  if (!condition) throw new Refusal(reason, status);
}

export function insistUnique(values: string[], reason: string): void {
  insist(new Set(values).size === values.length, reason);
}

/** Every call is answered, once, before anything else is said. */
export function insistPaired(messages: SeenMessage[], reasons: { unanswered: string; unasked: string }): void {
  let open = new Set<string | undefined>();
  for (const message of messages) {
    if (message.role === "tool") {
      insist(open.delete(message.callId), `${reasons.unasked}: ${message.callId}`);
    } else {
      insist(open.size === 0, `${reasons.unanswered}: ${[...open].join(", ")}`);
      open = new Set(message.toolCalls.map((call) => call.id));
    }
  }
  insist(open.size === 0, `${reasons.unanswered}: ${[...open].join(", ")}`);
}

/** Binds a thought to the model that had it. */
export function sign(model: string, thought: string): string {
  return createHash("sha256").update(`${model}\n${thought}`).digest("base64");
}

/** Every key and value in a JSON value, at any depth. */
export function entriesIn(json: unknown, found = []): [key: string, value: unknown][] {
  for (const entry of json instanceof Object ? Object.entries(json) : []) {
    found.push(entry);
    entriesIn(entry[1], found);
  }
  return found;
}

export function insistWellFormed(body: unknown): void {
  const isWellFormed = (each) => typeof each !== "string" || each.isWellFormed();
  insist(
    entriesIn(body).every((entry) => entry.every(isWellFormed)),
    "The request body is not valid JSON: no low surrogate in string",
  );
}

/** The root of a tool's parameters. */
export const RootSchema = z
  .looseObject({ type: z.literal("object") })
  .refine((root) => !root.anyOf && !root.oneOf && !root.allOf, "must not have oneOf, allOf, or anyOf at the top level");

export const CacheControl = z.strictObject({ type: z.literal("ephemeral"), ttl: z.enum(["5m", "1h"]).optional() });

/** What Claude refuses, by whichever API it is reached. */
export function insistAsClaude(body: { tools?: unknown[] }, messages: SeenMessage[]): void {
  const markers = entriesIn(body).filter(([key]) => key === "cache_control").length;
  insist(markers <= 4, `A maximum of 4 blocks with cache_control may be provided. Found ${markers}.`);
  insist(messages.at(-1)?.role !== "assistant", "This model does not support assistant message prefill.");
  insist(
    body.tools?.length || messages.every(({ role }) => role !== "tool"),
    "Requests which include `tool_use` or `tool_result` blocks must define tools.",
  );
}
