import { InputFile } from "grammy";
import type { CallbackQuery, ReactionTypeEmoji, Update, UserFromGetMe } from "grammy/types";
import type { Address } from "../../config/address.ts";
import type { TelegramConfig } from "../../config/channels/telegram.ts";
import type {
  Bot,
  Channel,
  ChannelHost,
  ChannelMemory,
  Content,
  Envelope,
  FileKind,
  MenuEntry,
  OutgoingFile,
  Rate,
} from "../channel.ts";
import { READABLE, render, textOf } from "../text/rich-text.ts";
import { answerBehind, explained, type Request, TelegramClient } from "./client.ts";
import { diagnoseTelegram } from "./diagnose.ts";
import { fitsTelegram, toHtml } from "./html.ts";
import { placeOf, senderOf, toIncoming, toRating } from "./incoming.ts";
import { POLL_SECONDS, poll } from "./poll.ts";
import { removeOurWebhook, TelegramWebhook } from "./webhook.ts";

const UPLOAD_TIMEOUT_MS = 300_000;
const SEND_METHODS = {
  image: "sendPhoto",
  document: "sendDocument",
  video: "sendVideo",
  audio: "sendAudio",
  voice: "sendVoice",
} as const;

export class TelegramChannel implements Channel {
  readonly stallAfterMs = 3 * POLL_SECONDS * 1000;
  readonly fits = fitsTelegram;
  readonly upload = { maxBytes: 50_000_000, send: this.#sendFile.bind(this) };
  readonly webhook: TelegramWebhook | undefined;
  readonly #client: TelegramClient;
  readonly #memory: ChannelMemory;
  readonly #previews: boolean;

  constructor(account: string, config: TelegramConfig, memory: ChannelMemory) {
    this.#client = new TelegramClient(account, config);
    this.#memory = memory;
    this.#previews = config.link_previews;
    const { webhook_url: url, webhook_secret: secret } = config;
    const parts = { account, memory, client: this.#client, store: this.#store.bind(this) };
    this.webhook = url && secret ? new TelegramWebhook({ ...parts, url, secret }) : undefined;
  }

  async listen(host: ChannelHost): Promise<void> {
    const { signal } = host;
    try {
      if (this.webhook) return await this.webhook.watch(host);
      await removeOurWebhook(this.#client, this.#memory, signal);
      await poll(this.#client, host, this.#store.bind(this));
    } catch (error) {
      if (signal.aborted) return;
      throw explained(error);
    }
  }

  async check(signal: AbortSignal): Promise<void> {
    await this.#client.call(signal, (api, limit) => api.getMe(limit));
  }

  diagnose(signal: AbortSignal): Promise<string[]> {
    return diagnoseTelegram(this.#client, signal);
  }

  async introduce(signal: AbortSignal): Promise<Bot> {
    const { username } = await this.#client.call(signal, (api, limit) => api.getMe(limit));
    return { name: `@${username}`, url: `https://t.me/${username}` };
  }

  /** Telegram allows about 30 messages a second in all, one a second in a chat, and 20 a minute in a group. */
  rates({ chat }: Address): Rate[] {
    return [
      { key: "all", burst: 30, everyMs: 34 },
      { key: chat, burst: 3, everyMs: chat.startsWith("-") ? 3000 : 1000 },
    ];
  }

  directChat(userId: string): string {
    return userId;
  }

  async send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    const sent = await this.#write(message, (text, options) =>
      this.#inChat(
        to,
        signal,
        (chat) => (api, limit) => api.sendMessage(chat, text, { ...options, ...placing(to, message) }, limit),
      ),
    );
    return String(sent.message_id);
  }

  async edit(to: Address, messageId: string, content: Content, signal: AbortSignal): Promise<void> {
    await this.#write(content, (text, options) =>
      this.#inChat(
        to,
        signal,
        (chat) => (api, limit) => api.editMessageText(chat, Number(messageId), text, options, limit),
      ),
    ).catch((error: unknown) => {
      if (!answerBehind(error)?.description.includes("message is not modified")) throw error;
    });
  }

  async typing(to: Address, signal: AbortSignal): Promise<void> {
    await this.#inChat(to, signal, (chat) => (api, limit) => api.sendChatAction(chat, "typing", placing(to), limit));
  }

  async react(to: Address, messageId: string, emoji: string, signal: AbortSignal): Promise<void> {
    // Telegram has a fixed set, spelt without variation selectors, and refuses the rest itself.
    const reaction = { type: "emoji", emoji: emoji.replaceAll("\ufe0f", "") } as ReactionTypeEmoji;
    await this.#inChat(
      to,
      signal,
      (chat) => (api, limit) => api.setMessageReaction(chat, Number(messageId), [reaction], {}, limit),
    );
  }

  async setMenu(commands: readonly MenuEntry[], signal: AbortSignal): Promise<void> {
    const menu = commands.map(({ name, description }) => ({ command: name, description: description.slice(0, 256) }));
    await this.#client.call(signal, (api, limit) => api.setMyCommands(menu, {}, limit));
  }

  download(ref: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    return this.#client.download(ref, signal);
  }

  #store(updates: readonly Update[], me: UserFromGetMe, host: ChannelHost): void {
    for (const { message } of updates) {
      if (message?.migrate_to_chat_id) this.#moved(message.chat.id, message.migrate_to_chat_id);
      if (message?.migrate_from_chat_id) this.#moved(message.migrate_from_chat_id, message.chat.id);
    }
    const messages = updates.flatMap(({ update_id, message }) => (message && toIncoming(update_id, message, me)) ?? []);
    // Only one photo of an album carries the caption, and with it the mention.
    const albums = new Set(
      messages.filter((each) => each.addressed && each.attachments).map(({ piece }) => piece?.series),
    );
    host.receive(
      messages.map((each) => (each.piece && albums.has(each.piece.series) ? { ...each, addressed: true } : each)),
    );
    for (const { callback_query, message_reaction } of updates) {
      if (callback_query) this.#pressed(callback_query, host);
      const rating = message_reaction && toRating(message_reaction);
      if (rating) host.rate(rating);
    }
  }

  #pressed({ id, from, message, data }: CallbackQuery, host: ChannelHost): void {
    if (!message || !data) return;
    const text = host
      .press({ ...placeOf(message), sender: senderOf(from), data })
      .slice(0, 200)
      .toWellFormed();
    // The press has had its effect. Its toast is a courtesy that must not hold up polling.
    this.#client.call(host.signal, (api, limit) => api.answerCallbackQuery(id, { text }, limit)).catch(() => {});
  }

  /** A photo, video or voice note that Telegram will not take as such still arrives as a document. */
  async #sendFile(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string> {
    const sendAs = async (kind: FileKind): Promise<string> => {
      const input = new InputFile(file.data, file.name.replace(/[^\p{L}\p{N}._ -]/gu, "_"));
      const request =
        (chat: number | string): Request<{ message_id: number }> =>
        (api, limit) =>
          api[SEND_METHODS[kind]](chat, input, placing(to, file), limit);
      return String((await this.#inChat(to, signal, request, UPLOAD_TIMEOUT_MS)).message_id);
    };
    return sendAs(file.kind).catch((error: unknown) => {
      if (file.kind === "document" || answerBehind(error)?.error_code !== 400) throw error;
      return sendAs("document");
    });
  }

  /** Should Telegram refuse our HTML after all, the words still arrive. */
  async #write<T>({ text, buttons }: Content, write: (text: string, options: object) => Promise<T>): Promise<T> {
    const keys = buttons?.map(({ label, data }) => ({ text: label, callback_data: data })) ?? [];
    const rows = keys.flatMap((_, index) => (index % 2 === 0 ? [keys.slice(index, index + 2)] : []));
    const options = {
      link_preview_options: { is_disabled: !this.#previews },
      ...(buttons && { reply_markup: { inline_keyboard: rows } }),
    };
    try {
      return await write(toHtml(text), { ...options, parse_mode: "HTML" });
    } catch (error) {
      const answer = answerBehind(error);
      if (answer?.error_code !== 400 || !/entit|url/i.test(answer.description)) throw error;
      const readable = render(text, READABLE);
      return write(readable.length <= 4096 ? readable : textOf(text), options);
    }
  }

  /** Calls a method on a chat, following a group that has become a supergroup. */
  async #inChat<T>(
    { chat }: Address,
    signal: AbortSignal,
    request: (chat: number | string) => Request<T>,
    timeoutMs?: number,
  ): Promise<T> {
    const current = this.#memory.get(`moved:${chat}`) ?? chat;
    try {
      // A chat is a number, or a public one's `@name`.
      return await this.#client.call(signal, request(Number(current) || current), timeoutMs);
    } catch (error) {
      const movedTo = answerBehind(error)?.parameters.migrate_to_chat_id;
      if (!movedTo) throw error;
      this.#moved(Number(current), movedTo);
      return this.#client.call(signal, request(movedTo), timeoutMs);
    }
  }

  #moved(from: number, to: number): void {
    this.#memory.moved(String(from), String(to));
    this.#memory.set(`moved:${from}`, String(to));
  }
}

/** Topic 1 is General, which Telegram refuses to be told about. */
function placing({ thread }: Address, { replyTo }: Partial<Envelope> = {}): object {
  return {
    ...(thread && thread !== "1" && { message_thread_id: Number(thread) }),
    ...(replyTo && { reply_parameters: { message_id: Number(replyTo), allow_sending_without_reply: true } }),
  };
}
