import type OpenAI from "openai";
import { jsonIn } from "../../config/lenient.ts";
import type { AssistantMessage, Image, Message, ModelRequest } from "../provider.ts";
import { cachePoints, portable } from "./history.ts";
import { Echo } from "./openai-answer.ts";
import { schemaOf } from "./tool-schema.ts";

const VALID_ID = /^.{1,40}$/;

/** Gemini refuses a tool call that it has not signed, unless it is marked as another model's in this way. */
const UNSIGNED = { google: { thought_signature: "skip_thought_signature_validator" } };
const GEMINI = /^(models\/)?gemini-/;

export type ChatRequest = OpenAI.ChatCompletionCreateParamsStreaming;
export type ChatMessage = OpenAI.ChatCompletionMessageParam;

/**
 * Everything but the output limit, whose name depends on the server. `mark` is applied to each
 * message that ends a prefix worth caching.
 */
export function completionRequest(
  request: ModelRequest,
  mark: (message: ChatMessage) => ChatMessage = (message) => message,
): ChatRequest {
  const tools = request.tools.map(
    (tool): OpenAI.ChatCompletionTool => ({
      type: "function",
      function: { name: tool.name, description: tool.description, parameters: schemaOf(tool) },
    }),
  );
  return {
    model: request.model,
    stream: true,
    stream_options: { include_usage: true },
    ...(tools.length > 0 && { tools }),
    messages: [...wireMessages(request, mark)],
  };
}

export function dataUrl({ mediaType, base64 }: Image): string {
  return `data:${mediaType};base64,${base64}`;
}

function* wireMessages(
  { model, system, messages }: ModelRequest,
  mark: (message: ChatMessage) => ChatMessage,
): Generator<ChatMessage> {
  if (system.trim()) yield mark({ role: "system", content: system });
  const history = portable(messages, VALID_ID);
  const marked = cachePoints(history);
  // Only a user message may hold images, and none may come between the results of parallel calls.
  let toolImages: OpenAI.ChatCompletionContentPart[] = [];
  for (const [index, message] of history.entries()) {
    const sent = wireMessage(message, model);
    yield marked.includes(index) ? mark(sent) : sent;
    if (message.role !== "tool") continue;
    if (message.images?.length) toolImages.push(...parts(`Returned by ${message.name}:`, message.images));
    if (toolImages.length > 0 && history[index + 1]?.role !== "tool") {
      yield { role: "user", content: toolImages };
      toolImages = [];
    }
  }
}

function wireMessage(message: Message, model: string): ChatMessage {
  if (message.role === "assistant") return assistantMessage(message, model);
  if (message.role === "tool") return { role: "tool", tool_call_id: message.callId, content: message.text };
  return { role: "user", content: message.images?.length ? parts(message.text, message.images) : message.text };
}

function parts(text: string, images: readonly Image[]): OpenAI.ChatCompletionContentPart[] {
  const pictures = images.map(
    (image): OpenAI.ChatCompletionContentPart => ({
      type: "image_url",
      image_url: { url: dataUrl(image) },
    }),
  );
  return text.trim() ? [{ type: "text", text }, ...pictures] : pictures;
}

function assistantMessage(message: AssistantMessage, model: string): OpenAI.ChatCompletionAssistantMessageParam {
  const { extras, ...reasoning } = message.opaque ? Echo.catch({}).parse(jsonIn(message.opaque)) : {};
  const calls = message.toolCalls.map(({ id, name, arguments: json }, index) => ({
    id,
    type: "function" as const,
    function: { name, arguments: json },
    extra_content: extras?.[index] ?? (index === 0 && GEMINI.test(model) ? UNSIGNED : undefined),
  }));
  return {
    role: "assistant",
    content: message.text || null,
    ...(calls.length > 0 && { tool_calls: calls }),
    ...reasoning,
  };
}
