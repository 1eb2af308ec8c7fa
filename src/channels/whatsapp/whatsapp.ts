import { createHash } from "node:crypto";
import { z } from "zod";
import type { Address } from "../../config/address.ts";
import type { WhatsAppConfig } from "../../config/channels/whatsapp.ts";
import { DAY_MS } from "../../config/local-time.ts";
import {
  type Card,
  type Channel,
  ChannelError,
  type ChannelHost,
  type ChannelMemory,
  type Content,
  type Download,
  type Envelope,
  type Location,
  type MenuEntry,
  type OutgoingFile,
  type Rate,
  type Webhook,
} from "../channel.ts";
import { Chats } from "../meta/chats.ts";
import { type GraphFault, orElse, reasonFor } from "../meta/failure.ts";
import { CHECK_EVERY_MS, Graph } from "../meta/graph.ts";
import { clipped } from "../meta/text.ts";
import { metaWebhook } from "../meta/webhook.ts";
import { harmless } from "../network-failure.ts";
import { textOf } from "../text/rich-text.ts";
import { toHappening } from "./incoming.ts";
import { asDocument, asMedia, type Form, MAX_DOCUMENT_BYTES } from "./media.ts";
import { cardMessage, fitsCard, fitsWhatsApp, locationMessage, textMessage } from "./outgoing.ts";
import { type Event, eventsFor } from "./payload.ts";

const MAX_COMMANDS = 30;
const MEDIA_REFUSED = 131053;

const accepted = z.object({ messages: z.tuple([z.object({ id: z.string() })]) });
const uploaded = z.object({ id: z.string() });
const stored = z.object({ url: z.string(), file_size: z.coerce.number().optional() });

export class WhatsAppChannel implements Channel {
  readonly stallAfterMs = 2 * CHECK_EVERY_MS;
  readonly userId = /^(\d+|[A-Z]{2}\.\w+)$/;
  readonly bounces = true;
  readonly fits = fitsWhatsApp;
  readonly upload = { maxBytes: MAX_DOCUMENT_BYTES, send: this.#sendFile.bind(this) };
  readonly cards = { fits: fitsCard, send: this.#sendCard.bind(this) };
  readonly webhook: Webhook;
  readonly #number: string;
  readonly #previews: boolean;
  readonly #memory: ChannelMemory;
  readonly #graph: Graph;
  readonly #chats = new Chats();

  constructor(account: string, config: WhatsAppConfig, memory: ChannelMemory) {
    this.#number = config.phone_number_id;
    this.#previews = config.link_previews;
    this.#memory = memory;
    const probe = `${this.#number}?fields=display_phone_number`;
    this.#graph = new Graph({ platform: "WhatsApp", account, idKey: "phone_number_id", probe }, config);
    this.webhook = metaWebhook(config, {
      retriedForMs: 7 * DAY_MS,
      events: eventsFor(this.#number),
      accept: (events, host) => this.#accept(events, host),
    });
  }

  listen(host: ChannelHost): Promise<void> {
    return this.#graph.keepChecking(host);
  }

  check(signal: AbortSignal): Promise<void> {
    return this.#graph.check(signal);
  }

  /** WhatsApp allows 80 messages a second in all, and one person 45 at once and then one every six seconds. */
  rates({ chat }: Address): Rate[] {
    return [
      { key: "all", burst: 40, everyMs: 25 },
      { key: chat, burst: 40, everyMs: 6000 },
    ];
  }

  directChat(userId: string): string {
    return userId;
  }

  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, textMessage(message, this.#previews), textOf(message.text), message, signal);
  }

  sendLocation(to: Address, location: Location & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, locationMessage(location), location.name ?? "(a place)", location, signal);
  }

  /** It can be shown only by marking a message as read. */
  async typing({ chat }: Address, signal: AbortSignal): Promise<void> {
    const message_id = this.#chats.latestIn(chat);
    if (!message_id || !this.#chats.needsTyping(signal, Date.now())) return;
    await this.#messages({ status: "read", message_id, typing_indicator: { type: "text" } }, z.unknown(), signal);
  }

  async react(to: Address, message_id: string, emoji: string, signal: AbortSignal): Promise<void> {
    await this.#messages({ ...recipient(to), type: "reaction", reaction: { message_id, emoji } }, accepted, signal);
  }

  async setMenu(entries: readonly MenuEntry[], signal: AbortSignal): Promise<void> {
    const commands = entries.slice(0, MAX_COMMANDS).map(({ name, description }) => ({
      command_name: name,
      // WhatsApp takes no emoji here.
      command_description: clipped(description.replace(/\p{Extended_Pictographic}/gu, "").trim() || name, 256),
    }));
    await this.#graph.post(`${this.#number}/conversational_automation`, { commands }, z.unknown(), signal);
  }

  /** A file's address lasts five minutes, so `ref` is its id. */
  async download(ref: string, signal: AbortSignal): Promise<Download> {
    const path = `${encodeURIComponent(ref)}?phone_number_id=${this.#number}`;
    const { url, file_size } = await this.#graph.get(path, stored, signal);
    return Object.assign(this.#graph.download(url, { withToken: true }, signal), { bytes: file_size });
  }

  #accept(events: readonly Event[], host: ChannelHost): void {
    const happenings = events.flatMap(
      (event) => ("message" in event && toHappening(event.message, event.sender)) || [],
    );
    this.#chats.handOver(happenings, host);
    for (const event of events) {
      if ("status" in event && event.status === "failed" && event.tag) this.#bounce(event.tag, event.fault, host);
    }
  }

  /** A send's tag is its nonce. For a file that went as media, the file's digest follows. */
  #bounce(tag: string, fault: GraphFault | undefined, host: ChannelHost): void {
    const [nonce = "", digest] = tag.split(" ");
    const reason = fault ? reasonFor("WhatsApp", fault) : "WhatsApp gave no reason";
    const isUnfit = digest !== undefined && fault?.code === MEDIA_REFUSED;
    if (isUnfit) this.#memory.set(`unfit:${digest}`, "");
    host.bounce({ nonce, reason: isUnfit ? `${reason} (a resend goes as a document)` : reason });
  }

  #sendCard(to: Address, card: Card & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, cardMessage(card), `${card.title}\n${card.text}`, card, signal);
  }

  async #sendFile(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string> {
    if (file.data.length === 0) throw new ChannelError("refused", "WhatsApp takes no empty files");
    const sendAs = async ({ type, mediaType, fields }: Form, nonce: string): Promise<string> => {
      const form = new FormData();
      form.set("messaging_product", "whatsapp");
      form.set("type", mediaType);
      form.set("file", new Blob([new Uint8Array(file.data)], { type: mediaType }), file.name);
      const { id } = await harmless(this.#graph.post(`${this.#number}/media`, form, uploaded, signal));
      return this.#post(to, { type, [type]: { id, ...fields } }, "(a file)", { ...file, nonce }, signal);
    };
    const sendDocument = (): Promise<string> => sendAs(asDocument(file), file.nonce);
    const media = asMedia(file);
    if (!media) return sendDocument();
    const digest = createHash("sha256").update(file.data).digest("base64url");
    if (this.#memory.get(`unfit:${digest}`) !== undefined) return sendDocument();
    return orElse(sendAs(media, `${file.nonce} ${digest}`), sendDocument);
  }

  /** `words` stand for the message if it is quoted. */
  async #post(to: Address, content: object, words: string, envelope: Envelope, signal: AbortSignal): Promise<string> {
    const { nonce, replyTo } = envelope;
    const post = (context?: object): Promise<z.output<typeof accepted>> =>
      this.#messages({ ...recipient(to), ...content, context, biz_opaque_callback_data: nonce }, accepted, signal);
    const [{ id }] = (await (replyTo ? orElse(post({ message_id: replyTo }), post) : post())).messages;
    this.#chats.sent(to.chat, id, words);
    return id;
  }

  #messages<T>(body: object, shape: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    return this.#graph.post(`${this.#number}/messages`, { messaging_product: "whatsapp", ...body }, shape, signal);
  }
}

/**
 * In `to`, the id of someone who hides their number is taken for a number, and the message is lost without an error.
 * A number without its plus may be given the bot's own country code.
 */
function recipient({ chat }: Address): object {
  const address = /^[A-Z]{2}\./.test(chat) ? { recipient: chat } : { to: chat.replace(/^\+?/, "+") };
  return { recipient_type: "individual", ...address };
}
