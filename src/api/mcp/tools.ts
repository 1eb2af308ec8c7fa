/** What we offer over MCP. Each tool is an operation of the HTTP API, under the same scope. */

import type { ToolAnnotations } from "@modelcontextprotocol/server";
import { z } from "zod";
import type { Scope } from "../../config/api-schema.ts";
import { PLATFORMS } from "../../config/channels/platforms.ts";
import { onAbort } from "../../supervisor/waiting.ts";
import type { Caller } from "../auth/caller.ts";
import { type Chats, chatRequest } from "../chat/chats.ts";
import { type ChannelListParts, listChannels } from "../messaging/channels.ts";
import { outgoingMessage } from "../messaging/message.ts";
import { type SendParts, sendMessage } from "../messaging/send.ts";
import { type RecallRouteParts, searching, searchMemory } from "../routes/recall.ts";
import { type ChannelConfigParts, channelConfig, setChannelConfig } from "./channel-config.ts";

const MAX_SETTINGS_CHARS = 16_384;

export type ToolParts = ChannelListParts &
  SendParts &
  ChannelConfigParts &
  RecallRouteParts & { readonly chats: Chats };

export interface Call {
  readonly caller: Caller;
  /** Aborts when the client cancels, or hangs up. */
  readonly signal: AbortSignal;
}

export interface Offer<Input = unknown> {
  readonly name: string;
  readonly scope: Scope;
  readonly description: string;
  readonly input: z.ZodType<Input>;
  readonly annotations: ToolAnnotations;
  /** Its result is sent as JSON. A `Refusal` or an `HTTPException` becomes an error that the client's model can read. */
  run(input: Input, call: Call): object | Promise<object>;
}

const offer = <Input>(spec: Offer<Input>): Offer => spec;

const READS = { readOnlyHint: true, openWorldHint: false };

const account = z
  .string()
  .regex(
    new RegExp(`^(${PLATFORMS.join("|")})(\\.[\\w-]{1,64})?$`),
    `give one of ${PLATFORMS.join(", ")}, with .NAME for a further account`,
  )
  .describe("Such as telegram, or telegram.work for a further account");

export function offers(parts: ToolParts): Offer[] {
  return [
    offer({
      name: "list_channels",
      scope: "messaging",
      description: "List the connected chat accounts, and the people who can be sent a message on each.",
      input: z.object({}),
      annotations: READS,
      run: () => listChannels(parts),
    }),
    offer({
      name: "send_message",
      scope: "messaging",
      description:
        "Send text, files, a location or a card with buttons to a chat. It is queued, and retried until delivered.",
      input: outgoingMessage,
      annotations: { destructiveHint: false },
      run: (message, { caller }) => sendMessage(parts, caller, message),
    }),
    offer({
      name: "get_channel_config",
      scope: "channels:read",
      description: "Show a chat account's settings, with its secrets masked.",
      input: z.object({ account }),
      annotations: READS,
      run: (input) => channelConfig(parts, input.account),
    }),
    offer({
      name: "set_channel_config",
      scope: "admin",
      description:
        "Change some of a chat account's settings, or add an account by giving its token. It takes effect at once.",
      input: z.object({
        account,
        settings: z
          .record(z.string().max(64), z.unknown())
          .refine(
            (settings) => JSON.stringify(settings).length <= MAX_SETTINGS_CHARS,
            `send at most ${MAX_SETTINGS_CHARS} characters`,
          )
          .describe(
            "Only the keys to change, named as get_channel_config shows them. null puts a key back to its default.",
          ),
      }),
      annotations: { destructiveHint: true, idempotentHint: true },
      run: (input) => setChannelConfig(parts, input.account, input.settings),
    }),
    offer({
      name: "ask_agent",
      scope: "chat",
      description:
        "Ask one of the owner's agents, and wait for its answer. It may use its own tools. To follow up, pass the session_id that came back.",
      input: chatRequest.pick({ message: true, agent: true, session_id: true }),
      annotations: { openWorldHint: true },
      async run(request, { caller, signal }) {
        const chat = parts.chats.send(caller, request);
        const stopListening = onAbort(signal, chat.abandon);
        return { response: await chat.reply().finally(stopListening), session_id: chat.sessionId };
      },
    }),
    offer({
      name: "recall",
      scope: "sessions:read",
      description:
        "Search the owner's past conversations for the words in q, best first. after and before are dates such as 2026-03-01.",
      input: searching,
      annotations: READS,
      run: (query, { signal }) => searchMemory(parts, query, signal),
    }),
  ];
}
