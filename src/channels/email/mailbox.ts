/** One IMAP connection, with a deadline on every command. It only reads: no mail is flagged, moved or deleted. */

import { type FetchMessageObject, ImapFlow, type ImapFlowError } from "imapflow";
import type { EmailConfig } from "../../config/channels/email.ts";
import { DAY_MS } from "../../config/local-time.ts";
import { sha256 } from "../../config/sha256.ts";
import { Alarm } from "../../supervisor/alarm.ts";
import { toError } from "../../supervisor/outcome.ts";
import { abandonOnAbort, deadline } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";

const COMMAND_TIMEOUT_MS = 30_000;
export const FETCH_TIMEOUT_MS = 300_000;
/** The library begins IDLE once no command has followed for this long. */
const IDLE_DELAY_MS = 20;
const SUMMARY = { uid: true, envelope: true, internalDate: true, size: true };
/** A login can also be refused for the moment, as when there are too many connections. */
const BAD_LOGIN = /^(AUTHENTICATIONFAILED|AUTHORIZATIONFAILED|EXPIRED)$/;

export interface Summary {
  readonly uid: number;
  /** The same under any UID, and for a second copy. */
  readonly key: string;
  /** When it was written or when it arrived, whichever is earlier: moving a mailbox can reset the second. */
  readonly at: number;
  readonly bytes: number;
}

export class PasswordRefused extends ChannelError {
  constructor(key: string, host: string) {
    super("unreachable", `${key} was refused by ${host}. Check the username, and put an app password in .env.`);
  }
}

export class Mailbox implements Disposable {
  /** UIDs mean something only while this stays the same. */
  validity = "";
  /** No mail that came after opening has a lower UID. */
  uidNext = 1;
  readonly #account: string;
  readonly #config: EmailConfig;
  readonly #signal: AbortSignal;
  readonly #client: ImapFlow;
  readonly #news = new Alarm();

  /** It connects in `open`, and every wait ends when the signal aborts. */
  constructor(account: string, config: EmailConfig, signal: AbortSignal) {
    const { host, port, tls } = config.imap;
    this.#account = account;
    this.#config = config;
    this.#signal = signal;
    this.#client = new ImapFlow({
      host,
      port,
      secure: tls === "implicit",
      ...(tls !== "implicit" && { doSTARTTLS: tls === "starttls" }),
      auth: { user: config.username ?? config.address, pass: config.password.reveal() },
      autoIdleDelay: IDLE_DELAY_MS,
      disableCompression: true,
      logger: false,
    });
    // After a close or an error, it is the next command that fails.
    for (const event of ["exists", "close", "error"]) this.#client.on(event, () => this.#news.ring());
  }

  async open(): Promise<void> {
    await this.#command(() => this.#client.connect());
    const opened = await this.#command(() => this.#client.mailboxOpen(this.#config.mailbox, { readOnly: true }));
    this.validity = String(opened.uidValidity);
    // Some servers leave UIDNEXT out.
    this.uidNext = opened.uidNext || ((await this.uids(1, 0)).at(-1) ?? 0) + 1;
  }

  /** In order, those from `first` on, less any that arrived well before `since`. The server always has to answer. */
  uids(first: number, since: number): Promise<number[]> {
    return this.#command(async () => {
      const client = this.#client;
      await client.noop();
      if (client.usable && client.mailbox && client.mailbox.exists === 0) return [];
      // A search goes by whole days, in the server's time zone. `N:*` always takes in the last mail.
      const query = { uid: `${first}:*`, ...(since > 0 && { since: new Date(since - DAY_MS) }) };
      const found = await client.search(query, { uid: true });
      if (!found) throw new Error(client.usable ? "the search failed" : "the connection ended");
      return found.filter((uid) => uid >= first).sort((a, b) => a - b);
    });
  }

  /** Nothing if it is gone. */
  async summary(uid: number): Promise<Summary | undefined> {
    const found = await this.#command(() => this.#client.fetchOne(String(uid), SUMMARY, { uid: true }));
    return found ? toSummary(found) : undefined;
  }

  /** Of every mail that may have arrived after `since`. */
  async summaries(since: number): Promise<Summary[]> {
    const uids = await this.uids(1, since);
    if (uids.length === 0) return [];
    const range = `${uids[0]}:${uids.at(-1)}`;
    return (await this.#command(() => this.#client.fetchAll(range, SUMMARY, { uid: true }), FETCH_TIMEOUT_MS)).map(
      toSummary,
    );
  }

  /** Its first bytes. Nothing if it is gone. */
  async source(uid: number, maxLength: number): Promise<Buffer | undefined> {
    const fetch = (): Promise<FetchMessageObject | false> =>
      this.#client.fetchOne(String(uid), { source: { maxLength } }, { uid: true });
    const found = await this.#command(fetch, FETCH_TIMEOUT_MS);
    return found ? found.source : undefined;
  }

  /** Idles until the server has something to say, or for this long. */
  idle(ms: number): Promise<void> {
    return this.#news.sleep(ms, this.#signal);
  }

  [Symbol.dispose](): void {
    this.#client.close();
  }

  async #command<T>(command: () => Promise<T>, timeoutMs = COMMAND_TIMEOUT_MS): Promise<T> {
    using limit = deadline(this.#signal, timeoutMs);
    try {
      return await abandonOnAbort(limit.signal, command);
    } catch (error) {
      throw this.#failure(toError(error));
    }
  }

  #failure({ message, responseText, serverResponseCode = "", mailboxMissing }: ImapFlowError): ChannelError {
    const { imap, mailbox } = this.#config;
    if (BAD_LOGIN.test(serverResponseCode)) return new PasswordRefused(`${this.#account}.password`, imap.host);
    const fault = mailboxMissing ? `it has no folder "${mailbox}"` : (responseText ?? message).trim();
    const key = `${this.#account}.${mailboxMissing ? "mailbox" : "imap"}`;
    return new ChannelError(
      "unreachable",
      `Mail cannot be read from ${imap.host}: ${fault}. If it lasts, check ${key}.`,
    );
  }
}

function toSummary({ uid, envelope = {}, internalDate, size = 0 }: FetchMessageObject): Summary {
  const { from, messageId, date, subject } = envelope;
  const [written, arrived] = [date, internalDate].map((time) => new Date(time ?? Number.NaN).getTime() || undefined);
  const marks = [from?.[0]?.address?.toLowerCase(), written, subject, messageId || [size, written ?? arrived]];
  const key = sha256(JSON.stringify(marks)).slice(0, 32);
  return { uid, key, bytes: size, at: Math.min(written ?? Infinity, arrived ?? Date.now()) };
}
