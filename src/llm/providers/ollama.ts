/** Ollama's native API. Its OpenAI-style route cannot set the context size, and silently cuts the prompt. */
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import type { Message, ModelRequest, Provider, ProviderSettings } from "../provider.ts";
import { providerFor } from "./call.ts";
import type { Draft } from "./draft.ts";
import { ollamaEmbeddings } from "./embeddings.ts";
import { portable } from "./history.ts";
import { lines, parseEvent, readJson } from "./stream.ts";
import { schemaOf } from "./tool-schema.ts";
import { type Body, connect, trimUrl } from "./transport.ts";

const VALID_ID = /./;

const Call = z.object({
  id: z.string().default(""),
  function: z.object({ name: z.string(), arguments: z.looseObject({}).nullish() }),
});
const Chunk = z.object({
  message: z
    .object({ content: z.string().nullish(), thinking: z.string().nullish(), tool_calls: z.array(Call).nullish() })
    .optional(),
  done: z.boolean(),
  done_reason: z.string().optional(),
  prompt_eval_count: z.number().default(0),
  eval_count: z.number().default(0),
});
const Tags = z.object({ models: z.array(z.object({ name: z.string() })) });

export function ollamaProvider({ apiKey, baseUrl, contextTokens }: ProviderSettings): Provider {
  const root = trimUrl(baseUrl || "http://127.0.0.1:11434", /\/(v1|api|api\/chat)$/);
  const { get, post } = connect(root, apiKey);
  return providerFor({
    answer: async (request, draft, signal) =>
      readChat(await post("/api/chat", chatRequest(request, contextTokens), signal), draft),
    embed: (model, texts, signal) => ollamaEmbeddings((json) => post("/api/embed", json, signal), model, texts),
    models: async (signal) => (await readJson(Tags, await get("/api/tags", signal))).models.map(({ name }) => name),
  });
}

function chatRequest({ model, system, messages, tools, maxOutputTokens }: ModelRequest, contextTokens: number): object {
  return {
    model,
    stream: true,
    options: { num_ctx: contextTokens, num_predict: maxOutputTokens },
    messages: [
      ...(system.trim() ? [{ role: "system", content: system }] : []),
      ...portable(messages, VALID_ID).map(wireMessage),
    ],
    tools: tools.map((tool) => ({
      type: "function",
      function: { name: tool.name, description: tool.description, parameters: schemaOf(tool) },
    })),
  };
}

function wireMessage(message: Message): object {
  const { role, text: content } = message;
  if (role === "assistant") {
    const calls = message.toolCalls.map(({ id, name, arguments: json }) => ({
      id,
      function: { name, arguments: jsonIn(json) },
    }));
    return { role, content, tool_calls: calls };
  }
  const images = message.images?.map((image) => image.base64);
  return { role, content, images, ...(role === "tool" && { tool_name: message.name, tool_call_id: message.callId }) };
}

async function readChat(body: Body, draft: Draft): Promise<void> {
  for await (const line of lines(body)) {
    const { message, ...chunk } = parseEvent(Chunk, line);
    draft.think(message?.thinking);
    draft.say(message?.content);
    for (const { id, function: call } of message?.tool_calls ?? []) {
      draft.calls.push({ id, name: call.name, arguments: JSON.stringify(call.arguments ?? {}) });
    }
    if (!message?.content && !message?.thinking) draft.stir();
    if (chunk.done) {
      draft.ending = chunk.done_reason === "length" ? "truncated" : "complete";
      draft.usage = { ...draft.usage, inputTokens: chunk.prompt_eval_count, outputTokens: chunk.eval_count };
    }
  }
}
