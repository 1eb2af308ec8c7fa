/** Answers a Chat Completions request with a turn of the agent that it names. */

import type { TurnEvents } from "../../agent/events.ts";
import { sha256 } from "../../config/sha256.ts";
import type { Uploads } from "../../dispatch/uploads.ts";
import type { Sessions } from "../../memory/sessions.ts";
import type { Store } from "../../store/store.ts";
import { onAbort } from "../../supervisor/waiting.ts";
import type { Caller } from "../auth/caller.ts";
import { type Chat, type Chats, isEnd } from "../chat/chats.ts";
import { type ChatEvent, SUSPENDED } from "../chat/events.ts";
import { type OpenAiError, openAiError } from "../failure.ts";
import { eventStream } from "../sse.ts";
import { adopted } from "./history.ts";
import { asideIn, Relay } from "./relay.ts";
import { type CompletionRequest, questionIn } from "./request.ts";
import { historyDigest, Threads } from "./threads.ts";

export interface CompletionParts {
  readonly store: Store;
  readonly chats: Chats;
  readonly sessions: Sessions;
  readonly uploads: Uploads;
  readonly events: TurnEvents;
}

interface Answer {
  readonly chat: Chat;
  readonly head: { readonly id: string; readonly created: number; readonly model: string };
  /** Of every model call of the turn so far. */
  readonly usage: { prompt_tokens: number; completion_tokens: number; total_tokens: number };
  /** Notes the reply as the client has it, by which its next request is known. */
  given(reply: string): void;
}

/** `hungUp` stops the turn, since that is all that a front end's stop button does. */
export async function complete(
  parts: CompletionParts,
  caller: Caller,
  request: CompletionRequest,
  hungUp: AbortSignal,
): Promise<Response> {
  const answer = await begin(parts, caller, request);
  const { chat, usage } = answer;
  const stopCounting = parts.events.subscribe((event, turn) => {
    if (turn !== chat.turn || event.type !== "usage") return;
    usage.prompt_tokens += event.usage.inputTokens;
    usage.completion_tokens += event.usage.outputTokens;
    usage.total_tokens = usage.prompt_tokens + usage.completion_tokens;
  });
  const stopListening = onAbort(hungUp, chat.abandon);
  const leave = chat.follow((frame) => {
    if (isEnd(frame)) for (const stop of [stopCounting, stopListening, leave]) stop();
  });
  const response = request.stream
    ? streamed(answer, request.stream_options?.include_usage === true)
    : await whole(answer);
  response.headers.set("X-Session-Id", chat.sessionId);
  return response;
}

async function begin(
  { store, chats, sessions, uploads }: CompletionParts,
  caller: Caller,
  request: CompletionRequest,
): Promise<Answer> {
  const { instructions, earlier, latest } = questionIn(request);
  const attachments = [];
  for (const { name, base64 } of latest.files)
    attachments.push({ name, id: await uploads.add(Buffer.from(base64, "base64")) });

  const threads = new Threads(store);
  const whose = [caller.id, request.model, request.user ?? ""];
  const found = threads.take(historyDigest(whose, earlier));
  // Its session may have been erased since.
  const thread = found && sessions.circleOf(chats.conversationOf(caller, found.session)) ? found : undefined;
  const isNews = (thread?.instructions ?? sha256("")) !== sha256(instructions);
  const extra = {
    text: `[The sender's standing instructions, from now on:]\n${instructions || "None."}`,
    untrusted: attachments.length > 0 ? "a document" : undefined,
  };
  const chat = chats.send(
    caller,
    { message: latest.text, agent: request.model, session_id: thread?.session, user_id: request.user, attachments },
    { history: thread ? [] : await adopted(earlier), extra: isNews ? extra : undefined },
  );
  return {
    chat,
    head: { id: `chatcmpl-${chat.turn}`, created: Math.floor(Date.now() / 1000), model: request.model },
    usage: { prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 },
    given: (text) =>
      threads.leave(historyDigest(whose, [...earlier, latest, { role: "assistant", text, files: [] }]), {
        session: chat.sessionId,
        instructions: sha256(instructions),
      }),
  };
}

async function whole({ chat, head, usage, given }: Answer): Promise<Response> {
  const event = await new Promise<ChatEvent>((resolve) => {
    const leave = chat.follow(({ event }) => {
      if (event.type !== "content" && !failureIn(event)) return;
      leave();
      resolve(event);
    });
  });
  const failed = failureIn(event);
  // OpenAI's clients would try again by themselves, and so repeat whatever the turn's tools have done.
  if (failed) return Response.json(failed.body, { status: failed.status, headers: { "X-Should-Retry": "false" } });
  const content = "text" in event ? event.text : "";
  given(content);
  const choice = {
    index: 0,
    message: { role: "assistant", content, refusal: null },
    logprobs: null,
    finish_reason: "stop",
  };
  return Response.json({ ...head, object: "chat.completion", choices: [choice], usage });
}

function streamed({ chat, head, usage, given }: Answer, withUsage: boolean): Response {
  const relay = new Relay();
  const chunk = { ...head, object: "chat.completion.chunk" };
  return eventStream((sink) => {
    const send = (delta: object, reason: "stop" | null = null): void =>
      sink.send(
        { ...chunk, choices: [{ index: 0, delta, finish_reason: reason }] },
        { droppable: "reasoning_content" in delta },
      );
    send({ role: "assistant", content: "" });
    return chat.follow(({ event }) => {
      const [content, aside, failed] = [relay.next(event), asideIn(event), failureIn(event)];
      if (content) send({ content });
      if (aside) send({ reasoning_content: aside });
      if (failed) sink.send(failed.body);
      if (event.type === "done") {
        given(relay.given);
        send({}, "stop");
        if (withUsage) sink.send({ ...chunk, choices: [], usage });
        sink.send("[DONE]");
      }
      if (failed || event.type === "done") sink.end();
    });
  });
}

function failureIn(event: ChatEvent): { status: number; body: OpenAiError } | undefined {
  if (event.type === "cost_limit") return { status: 429, body: openAiError(event.text, 429, "insufficient_quota") };
  if (event.type !== "error") return undefined;
  const status = event.message === SUSPENDED ? 503 : 500;
  return { status, body: openAiError(event.message, status) };
}
