/**
 * Long polling. Asking for the next updates is what confirms the last ones, so that happens only
 * after they are stored. No offset is saved: Telegram redelivers whatever is unconfirmed, and the
 * inbox knows what it has seen.
 */
import type { Update, UserFromGetMe } from "grammy/types";
import { sleep } from "../../supervisor/waiting.ts";
import type { ChannelHost } from "../channel.ts";
import type { TelegramClient } from "./client.ts";

export const POLL_SECONDS = 30;
const POLL_TIMEOUT_MS = (POLL_SECONDS + 15) * 1000;
/** Keeps the loop from spinning on a server that does not hold the request open. */
const SHORTEST_EMPTY_POLL_MS = 100;
/** After a quiet week Telegram starts its ids anew, perhaps lower, and an old offset would skip them. */
const OFFSET_LIFE_MS = 24 * 3_600_000;
export const UPDATE_KINDS = ["message", "callback_query", "message_reaction"] as const;

export type StoreUpdates = (updates: readonly Update[], me: UserFromGetMe, host: ChannelHost) => void;

export async function poll(client: TelegramClient, host: ChannelHost, store: StoreUpdates): Promise<void> {
  const { signal } = host;
  const me = await client.call(signal, (api, limit) => api.getMe(limit));
  let confirm: { offset: number; until: number } | undefined;
  // The first poll returns at once, so that status soon shows whether polling works.
  for (let timeout = 0; !signal.aborted; timeout = POLL_SECONDS) {
    const began = Date.now();
    const offset = confirm && began < confirm.until ? confirm.offset : 0;
    const query = { offset, timeout, allowed_updates: UPDATE_KINDS };
    const updates = await client.call(signal, (api, limit) => api.getUpdates(query, limit), POLL_TIMEOUT_MS);
    const last = updates.at(-1);
    if (last) {
      store(updates, me, host);
      confirm = { offset: last.update_id + 1, until: Date.now() + OFFSET_LIFE_MS };
    }
    host.progress();
    if (!last && timeout > 0) await sleep(began + SHORTEST_EMPTY_POLL_MS - Date.now(), signal);
  }
}
