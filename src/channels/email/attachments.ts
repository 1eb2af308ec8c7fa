/** Attachments stay in the mailbox until a turn wants them. */
import { Readable } from "node:stream";
import type { Email } from "postal-mime";
import { ChannelError } from "../channel.ts";
import { parseMail } from "./incoming.ts";
import type { Mailbox, Summary } from "./mailbox.ts";

/** Room for the 25 MB of files that most providers allow, once they are encoded. */
export const MAX_MAIL_BYTES = 35 * 2 ** 20;

export function refTo({ uid, at, key }: Summary, index: number): string {
  return [uid, at, key, index].join(":");
}

export class Attachments {
  readonly #connect: (signal: AbortSignal) => Mailbox;
  /** A mail's files are asked for all at once, and servers allow few connections. */
  readonly #fetching = new Map<string, Promise<Email>>();

  constructor(connect: (signal: AbortSignal) => Mailbox) {
    this.#connect = connect;
  }

  async download(ref: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    const [uid, at, key = "", index] = ref.split(":");
    const mail =
      this.#fetching.get(key) ??
      this.#fetch({ uid: Number(uid), at: Number(at), key }, signal).finally(() => this.#fetching.delete(key));
    this.#fetching.set(key, mail);
    const content = (await mail).attachments[Number(index)]?.content;
    if (content === undefined || typeof content === "string") throw gone();
    return Readable.from([new Uint8Array(content)]);
  }

  async #fetch({ uid, at, key }: Omit<Summary, "bytes">, signal: AbortSignal): Promise<Email> {
    using mailbox = this.#connect(signal);
    await mailbox.open();
    // If the mailbox has been numbered anew, that UID may be someone else's mail.
    const isIt = (mail: Summary | undefined): boolean => mail?.key === key;
    const current = isIt(await mailbox.summary(uid)) ? uid : (await mailbox.summaries(at)).find(isIt)?.uid;
    const source = current && (await mailbox.source(current, MAX_MAIL_BYTES));
    if (!source) throw gone();
    return parseMail(source);
  }
}

function gone(): ChannelError {
  return new ChannelError("refused", "Its mail is no longer in my mailbox. Send it again.");
}
