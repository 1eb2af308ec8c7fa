import type { Address } from "../../config/address.ts";
import { type EmailConfig, MAIL_ADDRESS } from "../../config/channels/email.ts";
import { PermanentError } from "../../supervisor/outcome.ts";
import {
  type Channel,
  ChannelError,
  type ChannelHost,
  type ChannelMemory,
  type Content,
  type Envelope,
  type OutgoingFile,
  type Rate,
} from "../channel.ts";
import { type RichText, textOf } from "../text/rich-text.ts";
import { Attachments } from "./attachments.ts";
import { IDLE_MS, Intake } from "./intake.ts";
import { FETCH_TIMEOUT_MS, Mailbox, PasswordRefused } from "./mailbox.ts";
import { type Body, compose, fileBody, textBody } from "./outgoing.ts";
import { submit } from "./smtp.ts";
import { ourId, Threads } from "./threads.ts";

const MAX_TEXT_CHARS = 500_000;
/** Once encoded, it is still under the 25 MB that most providers take. */
const MAX_FILE_BYTES = 18_000_000;

/** A chat is a person's address, and each thread of mail with them is a thread in it. */
export class EmailChannel implements Channel {
  readonly stallAfterMs = 2 * IDLE_MS + FETCH_TIMEOUT_MS;
  readonly userId = /^[^@\s]+@[^@\s]+$/;
  readonly untrusted = "an email";
  readonly buttonless = true;
  readonly bounces = true;
  readonly upload = { maxBytes: MAX_FILE_BYTES, send: this.#sendFile.bind(this) };
  readonly #account: string;
  readonly #config: EmailConfig;
  readonly #threads: Threads;
  readonly #intake: Intake;
  readonly #attachments = new Attachments((signal) => this.#mailbox(signal));

  constructor(account: string, config: EmailConfig, memory: ChannelMemory) {
    this.#account = account;
    this.#config = config;
    this.#threads = new Threads(memory);
    this.#intake = new Intake(config, memory);
  }

  async listen(host: ChannelHost): Promise<void> {
    using mailbox = this.#mailbox(host.signal);
    try {
      await mailbox.open();
      await this.#intake.run(mailbox, host);
    } catch (error) {
      if (host.signal.aborted) return;
      throw error instanceof PasswordRefused ? new PermanentError(error.message) : error;
    }
  }

  async check(signal: AbortSignal): Promise<void> {
    using mailbox = this.#mailbox(signal);
    await mailbox.open();
    await submit(this.#account, this.#config, signal);
  }

  fits(text: RichText): boolean {
    return textOf(text).length <= MAX_TEXT_CHARS;
  }

  /** Providers take a quick run of mail for spam. */
  rates(): Rate[] {
    return [{ key: "all", burst: 10, everyMs: 3000 }];
  }

  directChat(userId: string): string {
    return userId.toLowerCase();
  }

  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, message, textBody(message), signal);
  }

  download(ref: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    return this.#attachments.download(ref, signal);
  }

  #sendFile(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, file, fileBody(file), signal);
  }

  async #post(
    { chat, thread }: Address,
    { nonce, replyTo }: Envelope,
    body: Body,
    signal: AbortSignal,
  ): Promise<string> {
    const recipient = chat.toLowerCase();
    if (!MAIL_ADDRESS.test(recipient))
      throw new ChannelError("refused", `That is no mail address. Write a chat like "${this.#account}:a@example.org".`);
    const heading = this.#threads.headingAt({ chat: recipient, thread });
    const id = ourId(nonce, heading && thread, this.#config.address);
    const source = await compose(this.#config, { id, recipient, heading, replyTo }, body);
    await submit(this.#account, this.#config, signal, { recipient, source });
    return id;
  }

  #mailbox(signal: AbortSignal): Mailbox {
    return new Mailbox(this.#account, this.#config, signal);
  }
}
