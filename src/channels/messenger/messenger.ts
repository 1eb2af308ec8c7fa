import { z } from "zod";
import type { Address } from "../../config/address.ts";
import type { MessengerConfig } from "../../config/channels/messenger.ts";
import type {
  Card,
  Channel,
  ChannelHost,
  Content,
  Download,
  Envelope,
  MenuEntry,
  OutgoingFile,
  Rate,
  Webhook,
} from "../channel.ts";
import { mediaTypeOf } from "../media-types.ts";
import { Chats } from "../meta/chats.ts";
import { orElse } from "../meta/failure.ts";
import { CHECK_EVERY_MS, Graph } from "../meta/graph.ts";
import { clipped } from "../meta/text.ts";
import { metaWebhook } from "../meta/webhook.ts";
import { textOf } from "../text/rich-text.ts";
import { toHappening } from "./incoming.ts";
import { Names } from "./names.ts";
import { cardMessage, fitsCard, fitsMessenger, textMessage } from "./outgoing.ts";
import { type Event, eventsFor } from "./payload.ts";

const ATTACHMENT_TYPES = { image: "image", video: "video", audio: "audio", voice: "audio", document: "file" } as const;

const accepted = z.object({ message_id: z.string() });

export class MessengerChannel implements Channel {
  readonly stallAfterMs = 2 * CHECK_EVERY_MS;
  readonly fits = fitsMessenger;
  readonly upload = { maxBytes: 25_000_000, voiceFormat: "mp3", send: this.#sendFile.bind(this) } as const;
  readonly cards = { fits: fitsCard, send: this.#sendCard.bind(this) };
  readonly webhook: Webhook;
  readonly #page: string;
  readonly #graph: Graph;
  readonly #names: Names;
  readonly #chats = new Chats();

  constructor(account: string, config: MessengerConfig) {
    this.#page = config.page_id;
    // Reading the Page itself takes a permission that a token for messaging need not have.
    const probe = `${this.#page}/messenger_profile?fields=whitelisted_domains`;
    this.#graph = new Graph({ platform: "Messenger", account, idKey: "page_id", probe }, config);
    this.#names = new Names(this.#graph);
    this.webhook = metaWebhook(config, {
      retriedForMs: 36 * 3_600_000,
      events: eventsFor(this.#page),
      accept: (events, host) => this.#accept(events, host),
    });
  }

  listen(host: ChannelHost): Promise<void> {
    return this.#graph.keepChecking(host);
  }

  check(signal: AbortSignal): Promise<void> {
    return this.#graph.check(signal);
  }

  /** Messenger allows ten sends a second with audio or video, and more without. It has an unstated limit per chat. */
  rates({ chat }: Address): Rate[] {
    return [
      { key: "all", burst: 10, everyMs: 100 },
      { key: chat, burst: 5, everyMs: 1000 },
    ];
  }

  directChat(userId: string): string {
    return userId;
  }

  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, textMessage(message), textOf(message.text), message, signal);
  }

  async typing(to: Address, signal: AbortSignal): Promise<void> {
    if (this.#chats.needsTyping(signal, Date.now())) await this.#act(to, { sender_action: "typing_on" }, signal);
  }

  async react(to: Address, message_id: string, reaction: string, signal: AbortSignal): Promise<void> {
    await this.#act(to, { sender_action: "react", payload: { message_id, reaction } }, signal);
  }

  async setMenu(entries: readonly MenuEntry[], signal: AbortSignal): Promise<void> {
    const commands = entries.map(({ name, description }) => ({ name, description: clipped(description, 64) }));
    const profile = { commands: [{ locale: "default", commands }] };
    await this.#graph.post(`${this.#page}/messenger_profile`, profile, z.unknown(), signal);
  }

  /** `ref` is an address that is its own credential. */
  async download(ref: string, signal: AbortSignal): Promise<Download> {
    return this.#graph.download(ref, { withToken: false }, signal);
  }

  async #accept(events: readonly Event[], host: ChannelHost): Promise<void> {
    const happenings = await Promise.all(
      events.map(async (event) => {
        const name = await this.#names.of(event.from, host.signal);
        return toHappening(event, { id: event.from, name }) ?? [];
      }),
    );
    host.signal.throwIfAborted();
    this.#chats.handOver(happenings.flat(), host);
  }

  #sendCard(to: Address, card: Card & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, cardMessage(card), `${card.title}\n${card.text}`, card, signal);
  }

  /** A photo, video or sound that Messenger will not take as such still arrives as a file. */
  #sendFile(
    to: Address,
    { kind, name, data, ...envelope }: OutgoingFile & Envelope,
    signal: AbortSignal,
  ): Promise<string> {
    const sendAs = (type: string): Promise<string> => {
      const mediaType = type === "file" ? "application/octet-stream" : mediaTypeOf(name);
      const file = new File([new Uint8Array(data)], name, { type: mediaType });
      return this.#post(to, { attachment: { type, payload: {} } }, "(a file)", { ...envelope, file }, signal);
    };
    return kind === "document" ? sendAs("file") : orElse(sendAs(ATTACHMENT_TYPES[kind]), () => sendAs("file"));
  }

  /** `words` stand for the message if it is quoted. */
  async #post(
    { chat }: Address,
    message: object,
    words: string,
    { replyTo, file }: Envelope & { readonly file?: File },
    signal: AbortSignal,
  ): Promise<string> {
    const post = (more?: object): Promise<z.output<typeof accepted>> => {
      const fields = { recipient: { id: chat }, messaging_type: "RESPONSE", message, ...more };
      return this.#graph.post(`${this.#page}/messages`, file ? formOf(fields, file) : fields, accepted, signal);
    };
    const { message_id } = await (replyTo ? orElse(post({ reply_to: { mid: replyTo } }), post) : post());
    this.#chats.sent(chat, message_id, words);
    return message_id;
  }

  async #act({ chat }: Address, action: object, signal: AbortSignal): Promise<void> {
    await this.#graph.post(`${this.#page}/messages`, { recipient: { id: chat }, ...action }, z.unknown(), signal);
  }
}

function formOf(fields: object, file: File): FormData {
  const form = new FormData();
  for (const [key, value] of Object.entries(fields))
    form.set(key, typeof value === "string" ? value : JSON.stringify(value));
  form.set("filedata", file);
  return form;
}
