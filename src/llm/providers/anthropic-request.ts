import type Anthropic from "@anthropic-ai/sdk";
import { jsonIn } from "../../config/lenient.ts";
import type { AssistantMessage, Message, ModelRequest, ToolMessage } from "../provider.ts";
import { Thoughts } from "./anthropic-answer.ts";
import { cachePoints, portable, withdrawnTools } from "./history.ts";
import { schemaOf } from "./tool-schema.ts";

const VALID_ID = /^[\w-]{1,64}$/;
const MARKER = { type: "ephemeral" } as const;

export function messagesRequest(request: ModelRequest): Anthropic.MessageCreateParamsStreaming {
  const withdrawn = withdrawnTools(request);
  const tools = [...request.tools, ...withdrawn].map((tool) => ({
    name: tool.name,
    description: tool.description,
    input_schema: schemaOf(tool),
  }));
  return {
    model: request.model,
    max_tokens: request.maxOutputTokens,
    stream: true,
    ...(request.system.trim() && { system: [{ type: "text", text: request.system, cache_control: MARKER }] }),
    ...(tools.length > 0 && { tools }),
    ...(withdrawn.length > 0 && { tool_choice: { type: "none" } }),
    messages: turns(portable(request.messages, VALID_ID)),
  };
}

/** The results of parallel calls must share one user turn. */
function turns(messages: readonly Message[]): Anthropic.MessageParam[] {
  const turns: { role: "user" | "assistant"; content: Anthropic.ContentBlockParam[] }[] = [];
  const marked = cachePoints(messages);
  for (const [index, message] of messages.entries()) {
    const blocks = blocksOf(message);
    if (marked.includes(index)) markEnd(blocks);
    if (message.role === "tool" && messages[index - 1]?.role === "tool") turns.at(-1)?.content.push(...blocks);
    else turns.push({ role: message.role === "assistant" ? "assistant" : "user", content: blocks });
  }
  return turns;
}

/** A thought cannot carry a cache marker. */
function markEnd(blocks: readonly Anthropic.ContentBlockParam[]): void {
  const last = blocks.findLast((block) => block.type !== "thinking" && block.type !== "redacted_thinking");
  if (last) last.cache_control = MARKER;
}

function blocksOf(message: Message): Anthropic.ContentBlockParam[] {
  if (message.role === "tool") return [toolResult(message)];
  return message.role === "user" ? media(message) : assistantBlocks(message);
}

function toolResult(message: ToolMessage): Anthropic.ToolResultBlockParam {
  return { type: "tool_result", tool_use_id: message.callId, content: media(message), is_error: message.isError };
}

/** A blank text block is refused, as the caption of a photo or the preamble of a tool call may be. */
function media({
  text,
  images = [],
}: Pick<ToolMessage, "text" | "images">): (Anthropic.TextBlockParam | Anthropic.ImageBlockParam)[] {
  const pictures = images.map(
    ({ mediaType, base64 }): Anthropic.ImageBlockParam => ({
      type: "image",
      source: { type: "base64", media_type: mediaType, data: base64 },
    }),
  );
  return text.trim() ? [...pictures, { type: "text", text }] : pictures;
}

function assistantBlocks(message: AssistantMessage): Anthropic.ContentBlockParam[] {
  const blocks: Anthropic.ContentBlockParam[] = media(message);
  for (const { id, name, arguments: json } of message.toolCalls) {
    blocks.push({ type: "tool_use", id, name, input: jsonIn(json) });
  }
  // Each thought goes back where it stood, except that none may come last.
  const thoughts = message.opaque ? Thoughts.catch([]).parse(jsonIn(message.opaque)) : [];
  for (const { at, block } of thoughts) blocks.splice(Math.min(at, blocks.length - 1), 0, block);
  return blocks;
}
