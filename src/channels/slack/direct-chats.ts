/**
 * A private chat goes by its person's id, which people can look up and which exists before they
 * first write. Slack's methods want the chat's own id, and this is where one becomes the other.
 */

import { z } from "zod";
import { harmless } from "../network-failure.ts";
import { Recent } from "../recent.ts";
import type { SlackClient } from "./client.ts";

const MAX_CHATS = 2000;

const opened = z.object({ channel: z.object({ id: z.string() }) });

export function isDirect(channel: string): boolean {
  return channel.startsWith("D");
}

export class DirectChats {
  readonly #client: SlackClient;
  readonly #channels = new Recent<string>(MAX_CHATS);
  readonly #latest = new Recent<string>(MAX_CHATS);

  constructor(client: SlackClient) {
    this.#client = client;
  }

  heard({ user, channel, ts, thread_ts }: { user: string; channel: string; ts: string; thread_ts?: string }): void {
    if (!isDirect(channel)) return;
    this.#channels.set(user, channel);
    if (!thread_ts) this.#latest.set(user, ts);
  }

  /** The last message that the person sent outside a thread. */
  latest(chat: string): string | undefined {
    return this.#latest.get(chat);
  }

  /** Takes any chat. One that is not a person's is its own channel. */
  async channelOf(chat: string, signal: AbortSignal): Promise<string> {
    const known = /^[UW]/.test(chat) ? this.#channels.get(chat) : chat;
    if (known) return known;
    const { channel } = await harmless(
      this.#client.read(signal, opened, (api) => api.conversations.open({ users: chat })),
    );
    this.#channels.set(chat, channel.id);
    return channel.id;
  }
}
