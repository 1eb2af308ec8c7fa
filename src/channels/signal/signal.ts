import { Readable } from "node:stream";
import type { Address } from "../../config/address.ts";
import type { SignalConfig } from "../../config/channels/signal.ts";
import type { Channel, ChannelHost, Content, Envelope, OutgoingFile, Rate } from "../channel.ts";
import { mediaTypeOf } from "../media-types.ts";
import { type Call, Connection } from "./connection.ts";
import { failureAmong } from "./failure.ts";
import { parseMessageId, recipientOf } from "./ids.ts";
import { PING_EVERY_MS, Receiver } from "./receiver.ts";
import { fitsSignal, toStyled } from "./styles.ts";
import { anything, attachmentData, sent } from "./wire.ts";

const SEND_TIMEOUT_MS = 300_000;
/** A file goes as one JSON string, and signal-cli's parser may take no more than 20 million characters. */
const MAX_FILE_BYTES = 14 * 2 ** 20;

/**
 * It has no `edit`. Signal's apps drop an edit that is the eleventh, is a day late, or names an outdated
 * revision, and tell nobody. A reply that ended in one would be lost.
 */
export class SignalChannel implements Channel {
  readonly stallAfterMs = 3 * PING_EVERY_MS;
  readonly userId = /^(\+\d+|[\da-f-]{36})$/;
  readonly buttonless = true;
  readonly fits = fitsSignal;
  /** An iPhone does not play Opus. */
  readonly upload = { maxBytes: MAX_FILE_BYTES, voiceFormat: "mp3", send: this.#sendFile.bind(this) } as const;
  readonly #account: string;
  readonly #config: SignalConfig;
  readonly #receiver: Receiver;

  constructor(account: string, config: SignalConfig) {
    this.#account = account;
    this.#config = config;
    this.#receiver = new Receiver(account, config);
  }

  listen(host: ChannelHost): Promise<void> {
    return this.#receiver.run(host);
  }

  async check(signal: AbortSignal): Promise<void> {
    await this.#call({ method: "listGroups", answer: anything }, signal);
  }

  /** Signal publishes no limits, and asks a number that sends too fast for a captcha. */
  rates(): Rate[] {
    return [{ key: "all", burst: 10, everyMs: 1000 }];
  }

  directChat(userId: string): string {
    return userId;
  }

  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    return this.#send(to, toStyled(message.text), message, signal);
  }

  async typing({ chat }: Address, signal: AbortSignal): Promise<void> {
    await this.#call({ method: "sendTyping", params: recipientOf(chat), answer: anything }, signal);
  }

  async react({ chat }: Address, messageId: string, emoji: string, signal: AbortSignal): Promise<void> {
    const target = parseMessageId(messageId);
    if (!target) return;
    const params = { ...recipientOf(chat), emoji, targetAuthor: target.author, targetTimestamp: target.timestamp };
    await this.#call({ method: "sendReaction", params, answer: anything }, signal);
  }

  async download(id: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    const { data } = await this.#call({ method: "getAttachment", params: { id }, answer: attachmentData }, signal);
    return Readable.from([Buffer.from(data, "base64")]);
  }

  /** As data and not as a path, since signal-cli may run as another user or on another machine. */
  #sendFile(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string> {
    const name = file.name.replace(/[^\p{L}\p{N}._-]/gu, "_");
    const uri = `data:${mediaTypeOf(name)};filename=${name};base64,${file.data.toString("base64")}`;
    return this.#send(to, { attachments: [uri], ...(file.kind === "voice" && { voiceNote: true }) }, file, signal);
  }

  async #send({ chat }: Address, content: object, { replyTo }: Envelope, signal: AbortSignal): Promise<string> {
    const quoted = parseMessageId(replyTo);
    const quote = quoted && { quoteAuthor: quoted.author, quoteTimestamp: quoted.timestamp };
    const params = { ...recipientOf(chat), ...content, ...quote };
    const answer = await this.#call({ method: "send", params, answer: sent, timeoutMs: SEND_TIMEOUT_MS }, signal);
    const failure = failureAmong(answer.results);
    if (failure) throw failure;
    return String(answer.timestamp);
  }

  /** On a connection of its own, so that no file or slow send holds up receiving. */
  async #call<T>(call: Call<T>, signal: AbortSignal): Promise<T> {
    using connection = new Connection(this.#account, this.#config);
    return await connection.call({ ...call, params: { account: this.#config.account, ...call.params } }, signal);
  }
}
