import { z } from "zod";
import { maybe } from "../../config/lenient.ts";
import type { Usage } from "../provider.ts";
import type { Draft } from "./draft.ts";
import { filteredFailure, streamFailure } from "./failure.ts";
import { eventData, parseEvent } from "./stream.ts";
import type { Body } from "./transport.ts";

const Words = z.string().nullish();
const Count = z.number().nullish();
const Phase = maybe(z.enum(["commentary", "final_answer"]));
const Reasoning = z.object({
  type: z.literal("reasoning"),
  summary: z.array(z.object({ type: z.literal("summary_text"), text: z.string() })).catch([]),
  encrypted_content: z.string().catch(""),
});

/** What `opaque` holds: the encrypted reasoning, each item with its place, and whether the text was only a preamble. */
export const Replay = z.object({ thoughts: z.array(z.object({ at: z.number(), item: Reasoning })), phase: Phase });

/** New kinds of item appear without notice, and are skipped. */
const Item = z
  .discriminatedUnion("type", [
    Reasoning,
    z.object({ type: z.literal("message"), phase: Phase, content: z.array(z.object({ text: Words, refusal: Words })) }),
    z.object({ type: z.literal("function_call"), call_id: Words, name: z.string(), arguments: Words }),
  ])
  .optional()
  .catch(undefined);
type Item = z.infer<typeof Item>;

const Counts = z.object({
  input_tokens: Count,
  input_tokens_details: z.object({ cached_tokens: Count, cache_write_tokens: Count }).nullish(),
  output_tokens: Count,
  output_tokens_details: z.object({ reasoning_tokens: Count }).nullish(),
  cost: Count.catch(undefined),
});
const Outcome = z.object({
  status: Words,
  output: z.array(Item).nullish(),
  usage: Counts.nullish(),
  incomplete_details: z.object({ reason: Words }).nullish(),
  error: z.unknown().optional(),
});

/** Any event of a stream, or the whole response from a server that does not stream. */
const Event = Outcome.extend({
  type: z.string().default(""),
  output_index: z.number().default(0),
  delta: z.string().catch(""),
  item: Item,
  response: Outcome.optional(),
  code: Words.catch(undefined),
  message: Words.catch(undefined),
});

const SPEECH = ["response.output_text.delta", "response.refusal.delta"];
const THOUGHT = ["response.reasoning_summary_text.delta", "response.reasoning_text.delta"];
/** These come at once. Taken for signs of life, they would put silent reasoning under the shorter time limit. */
const FORMALITIES = ["response.created", "response.queued", "response.in_progress", "response.output_item.added"];

export async function readResponse(body: Body, draft: Draft): Promise<void> {
  const replay: z.infer<typeof Replay> = { thoughts: [] };
  const heard = new Set<number>();
  let speaker: number | undefined;
  let hasItems = false;

  /** A response can hold several messages, such as a preamble and an answer. */
  function say(index: number, text: string): void {
    if (!text) return;
    draft.say(speaker === undefined || speaker === index ? text : `\n\n${text}`);
    speaker = index;
  }

  function finishItem(index: number, item: Item): void {
    hasItems = true;
    if (item?.type === "function_call") {
      draft.calls.push({ id: item.call_id ?? "", name: item.name, arguments: item.arguments ?? "" });
    } else if (item?.type === "message") {
      if (!heard.has(index)) say(index, item.content.map(({ text, refusal }) => text ?? refusal).join(""));
      if (item.phase) replay.phase = item.phase;
    } else if (item) {
      if (!heard.has(index)) draft.think(item.summary.map(({ text }) => text).join("\n\n"));
      if (item.encrypted_content) replay.thoughts.push({ at: index, item });
    }
  }

  function conclude({ status, output, usage, incomplete_details, error }: z.infer<typeof Outcome>): void {
    if (error || status === "failed") throw streamFailure(error ?? "the model failed while answering");
    if (status !== "completed" && status !== "incomplete") return;
    if (incomplete_details?.reason === "content_filter") throw filteredFailure();
    if (!hasItems) for (const [index, item] of output?.entries() ?? []) finishItem(index, item);
    if (usage) draft.usage = usageFrom(usage);
    draft.ending = status === "incomplete" ? "truncated" : "complete";
  }

  for await (const data of eventData(body)) {
    if (data === "[DONE]") continue; // Gateways add the end marker of Chat Completions to this format too.
    const event = parseEvent(Event, data);
    const { type, output_index: index, delta } = event;
    if (type === "error") throw streamFailure({ code: event.code, message: event.message ?? "" });
    if (delta) heard.add(index);
    if (SPEECH.includes(type)) say(index, delta);
    else if (THOUGHT.includes(type)) draft.think(delta);
    else if (!FORMALITIES.includes(type)) draft.stir();
    if (type === "response.output_item.done") finishItem(index, event.item);
    if (event.response || !type) conclude(event.response ?? event);
  }
  if (replay.thoughts.length > 0 || replay.phase) draft.opaque = replay;
}

function usageFrom(counts: z.infer<typeof Counts>): Usage {
  return {
    inputTokens: counts.input_tokens ?? 0,
    cacheReadTokens: counts.input_tokens_details?.cached_tokens ?? 0,
    cacheWriteTokens: counts.input_tokens_details?.cache_write_tokens ?? 0,
    outputTokens: counts.output_tokens ?? 0,
    reasoningTokens: counts.output_tokens_details?.reasoning_tokens ?? 0,
    ...(typeof counts.cost === "number" && { costUsd: counts.cost }),
  };
}
