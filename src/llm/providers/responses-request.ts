import type OpenAI from "openai";
import { jsonIn } from "../../config/lenient.ts";
import type { AssistantMessage, Message, ModelRequest, ToolMessage } from "../provider.ts";
import { portable } from "./history.ts";
import { dataUrl } from "./openai-request.ts";
import { Replay } from "./responses-answer.ts";
import { schemaOf } from "./tool-schema.ts";

const VALID_ID = /^[\w-]{1,64}$/;
const MIN_OUTPUT_TOKENS = 16;

/** No item is sent with its id, which the server would look up among those that it has not stored. */
type Item = OpenAI.Responses.ResponseInputItem | Omit<OpenAI.Responses.ResponseReasoningItem, "id">;
type ResponsesRequest = Omit<OpenAI.Responses.ResponseCreateParamsStreaming, "input"> & { input: Item[] };

export function responsesRequest({ model, system, messages, tools, maxOutputTokens }: ModelRequest): ResponsesRequest {
  const functions = tools.map(
    (tool): OpenAI.Responses.FunctionTool => ({
      type: "function",
      name: tool.name,
      description: tool.description,
      parameters: schemaOf(tool),
      // Strictness is the default here, and makes every optional parameter a required one.
      strict: false,
    }),
  );
  return {
    model,
    stream: true,
    store: false,
    max_output_tokens: Math.max(maxOutputTokens, MIN_OUTPUT_TOKENS),
    ...(system.trim() && { instructions: system }),
    ...(functions.length > 0 && { tools: functions }),
    input: portable(messages, VALID_ID).flatMap(itemsOf),
  };
}

function itemsOf(message: Message): Item[] {
  if (message.role === "assistant") return assistantItems(message);
  if (message.role === "user") return [{ type: "message", role: "user", content: contentOf(message) }];
  return [{ type: "function_call_output", call_id: message.callId, output: contentOf(message) }];
}

function contentOf({
  text,
  images = [],
}: Pick<ToolMessage, "text" | "images">):
  | string
  | (OpenAI.Responses.ResponseInputText | OpenAI.Responses.ResponseInputImage)[] {
  if (images.length === 0) return text;
  const pictures = images.map((image) => ({ type: "input_image", image_url: dataUrl(image), detail: "auto" }) as const);
  return text.trim() ? [{ type: "input_text", text }, ...pictures] : pictures;
}

function assistantItems({ text, toolCalls, opaque = "" }: AssistantMessage): Item[] {
  const { thoughts, phase } = Replay.catch({ thoughts: [] }).parse(jsonIn(opaque));
  const items: Item[] = text.trim()
    ? [{ type: "message", role: "assistant", content: text, ...(phase && { phase }) }]
    : [];
  for (const { id, name, arguments: json } of toolCalls) {
    items.push({ type: "function_call", call_id: id, name, arguments: json });
  }
  // Each thought goes back where it stood, except that none may come last.
  for (const { at, item } of thoughts) items.splice(Math.min(at, items.length - 1), 0, item);
  return items;
}
