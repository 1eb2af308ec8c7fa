/** Receiving by webhook. Telegram keeps an update until it has our 200, and sends the next only then. */
import type { Update, UserFromGetMe } from "grammy/types";
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import type { Secret } from "../../config/secret.ts";
import { sleep } from "../../supervisor/waiting.ts";
import type { ChannelHost, ChannelMemory, Delivery, Webhook } from "../channel.ts";
import { isSame } from "../deliveries.ts";
import type { TelegramClient } from "./client.ts";
import { type StoreUpdates, UPDATE_KINDS } from "./poll.ts";

/** Checks begin close together, so that a wrong address soon shows. */
const FIRST_CHECK_MS = 250;
/** Under the minute after which the supervisor takes a quiet run to be healthy. */
const CHECK_EVERY_MS = 50_000;
/** Each address that we asked Telegram to post to. */
const OURS = "webhook:";

const numbered = z.object({ update_id: z.int() });
/** The rest is taken on trust, as it is when polling. */
const update = z.custom<Update>((value) => numbered.safeParse(value).success);

export interface WebhookParts {
  readonly account: string;
  readonly url: string;
  readonly secret: Secret;
  readonly client: TelegramClient;
  readonly memory: ChannelMemory;
  readonly store: StoreUpdates;
}

export class TelegramWebhook implements Webhook {
  readonly #parts: WebhookParts;
  #me: UserFromGetMe | undefined;
  #isSet = false;
  #isFailing = false;
  #wasCalled = false;
  /** Telegram goes on showing its last error after it is over, so only a change in this is news. */
  #lastErrorAt: number | undefined;

  constructor(parts: WebhookParts) {
    this.#parts = parts;
  }

  isGenuine({ headers }: Delivery): boolean {
    return isSame(headers.get("x-telegram-bot-api-secret-token"), this.#parts.secret.reveal());
  }

  async accept({ body }: Delivery, host: ChannelHost): Promise<void> {
    const { data } = update.safeParse(jsonIn(body));
    if (!data) return;
    this.#parts.store([data], await this.#identify(host.signal), host);
    [this.#wasCalled, this.#isFailing] = [true, false];
    host.progress();
  }

  /** A failure ends the run, so that status shows it. The next run waits before it asks, to be open for a delivery. */
  async watch(host: ChannelHost): Promise<void> {
    const { signal } = host;
    if (this.#isFailing) await sleep(CHECK_EVERY_MS, signal);
    if (!this.#isSet) await this.#set(signal);
    for (let waitMs = FIRST_CHECK_MS; !signal.aborted; waitMs *= 2) {
      await this.#check(signal);
      host.progress();
      await sleep(Math.min(waitMs, CHECK_EVERY_MS), signal);
    }
  }

  async #identify(signal: AbortSignal): Promise<UserFromGetMe> {
    this.#me ??= await this.#parts.client.call(signal, (api, limit) => api.getMe(limit));
    return this.#me;
  }

  async #set(signal: AbortSignal): Promise<void> {
    const { client, memory, url, secret } = this.#parts;
    await this.#identify(signal);
    this.#lastErrorAt = (await client.call(signal, (api, limit) => api.getWebhookInfo(limit))).last_error_date;
    memory.set(OURS + url, "");
    // Over several connections, one message can overtake another.
    const options = { secret_token: secret.reveal(), max_connections: 1, allowed_updates: UPDATE_KINDS };
    await client.call(signal, (api, limit) => api.setWebhook(url, options, limit));
    this.#isSet = true;
  }

  async #check(signal: AbortSignal): Promise<void> {
    const { account, client, url } = this.#parts;
    const info = await client.call(signal, (api, limit) => api.getWebhookInfo(limit));
    if (info.url !== url) {
      this.#isSet = false;
      throw new Error("Another program changed this bot's webhook. Stop it, or give each its own bot.");
    }
    const hasFailed = this.#isFailing || (info.last_error_date ?? this.#lastErrorAt) !== this.#lastErrorAt;
    this.#isFailing = hasFailed && info.pending_update_count > 0 && !this.#wasCalled;
    [this.#lastErrorAt, this.#wasCalled] = [info.last_error_date, false];
    if (this.#isFailing) {
      const fix = `Check that ${account}.webhook_url leads to /api/messaging/webhook/${account} on this daemon.`;
      throw new Error(`Telegram cannot deliver to the webhook: ${info.last_error_message}. ${fix}`);
    }
  }
}

/** Makes polling possible again, and keeps what is waiting. Another program's webhook is left alone. */
export async function removeOurWebhook(
  client: TelegramClient,
  memory: ChannelMemory,
  signal: AbortSignal,
): Promise<void> {
  const ours = memory.entries(OURS).map(([key]) => key);
  if (ours.length === 0) return;
  const { url } = await client.call(signal, (api, limit) => api.getWebhookInfo(limit));
  if (ours.includes(OURS + url)) await client.call(signal, (api, limit) => api.deleteWebhook({}, limit));
  for (const key of ours) memory.set(key, undefined);
}
