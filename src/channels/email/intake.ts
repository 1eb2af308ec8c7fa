/** Watches the mailbox, and hands each new mail to the host before the ledger passes it. */
import type { Email } from "postal-mime";
import type { EmailConfig } from "../../config/channels/email.ts";
import { ChannelError, type ChannelHost, type ChannelMemory, type Sender } from "../channel.ts";
import { MAX_MAIL_BYTES, refTo } from "./attachments.ts";
import { bounceIn, parseHeaders, parseMail, toIncoming } from "./incoming.ts";
import { Ledger } from "./ledger.ts";
import type { Mailbox, Summary } from "./mailbox.ts";
import { screen } from "./screening.ts";
import { Threads } from "./threads.ts";

/** A dead connection is as silent as an idle one, so IDLE is broken off this often for a question. */
export const IDLE_MS = 60_000;
/** All that is fetched before the sender is proved. Most mail is shorter. */
const FIRST_BYTES = 256 * 1024;
const POSTPONE_MINUTES = 10;

export class Intake {
  readonly #config: EmailConfig;
  readonly #memory: ChannelMemory;
  readonly #threads: Threads;
  /** The mail whose fetching ended the last run. */
  #failedAt: number | undefined;

  constructor(config: EmailConfig, memory: ChannelMemory) {
    this.#config = config;
    this.#memory = memory;
    this.#threads = new Threads(memory);
  }

  async run(mailbox: Mailbox, host: ChannelHost): Promise<void> {
    const { username, address, mailbox: folder } = this.#config;
    const ledger = await Ledger.open(this.#memory, `${username ?? address}/${folder}`, mailbox);
    while (!host.signal.aborted) {
      const { next, horizon } = ledger.position;
      for (const uid of [...(await mailbox.uids(next, horizon)), ...ledger.due(Date.now())]) {
        await this.#take(uid, mailbox, ledger, host).catch((error: unknown) => {
          if (error instanceof ChannelError && !host.signal.aborted) this.#failed(uid, ledger, host);
          throw error;
        });
        ledger.pass(uid);
        this.#failedAt = undefined;
        host.progress();
      }
      ledger.forgetOld(Date.now());
      host.progress();
      await mailbox.idle(IDLE_MS);
    }
  }

  /** A mail that the server cannot hand over must not hold up those behind it. */
  #failed(uid: number, ledger: Ledger, host: ChannelHost): void {
    if (this.#failedAt === uid) {
      ledger.pass(uid, Date.now() + POSTPONE_MINUTES * 60_000);
      host.ignore({ reason: `the server did not hand over mail ${uid}. It is tried again in ${POSTPONE_MINUTES} min` });
    }
    this.#failedAt = uid;
  }

  async #take(uid: number, mailbox: Mailbox, ledger: Ledger, host: ChannelHost): Promise<void> {
    const summary = await mailbox.summary(uid);
    if (!summary || ledger.has(summary)) return;
    const first = await mailbox.source(uid, FIRST_BYTES);
    if (!first) return;
    const headers = await parseHeaders(first).catch(() => undefined);
    if (!headers) return host.ignore({ reason: "its headers cannot be read" });

    const verdict = screen(headers, this.#config);
    const from = "reason" in verdict ? verdict.from : verdict.id;
    if (summary.at < ledger.position.horizon)
      return host.ignore({ from, reason: `it is old, being dated ${new Date(summary.at).toISOString()}` });
    if ("reason" in verdict) {
      host.ignore(verdict);
      const bounce = bounceIn(first);
      if (!bounce) return;
      host.bounce(bounce);
    } else {
      const hasMore = first.length >= FIRST_BYTES && summary.bytes <= MAX_MAIL_BYTES;
      const source = (hasMore && (await mailbox.source(uid, MAX_MAIL_BYTES))) || first;
      await this.#store(summary, verdict, await readable(summary, source, headers), host);
    }
    ledger.add(summary);
  }

  async #store(summary: Summary, sender: Sender, { mail, loss }: Readable, host: ChannelHost): Promise<void> {
    const reading = {
      sender,
      key: summary.key,
      ourAddress: this.#config.address,
      knows: (thread: string) => this.#memory.knows({ chat: sender.id, thread }),
      refOf: (index: number) => refTo(summary, index),
    };
    const message = await toIncoming(mail, reading, host.signal);
    const unreadable = loss ?? message.unreadable;
    if (message.text || message.attachments || unreadable)
      this.#threads.track(message, mail, () => host.receive([{ ...message, unreadable }]));
    else host.ignore({ from: sender.id, reason: "it holds no words of its own and no file" });
  }
}

interface Readable {
  readonly mail: Email;
  /** Completes "I can't read …". */
  readonly loss?: string;
}

async function readable({ bytes }: Summary, source: Buffer, headers: Email): Promise<Readable> {
  const mail = await parseMail(source).catch(() => undefined);
  if (!mail) return { mail: { ...headers, attachments: [] }, loss: "a mail with so many parts" };
  if (bytes <= MAX_MAIL_BYTES) return { mail };
  const loss = `the files in this mail, which is too large (over ${MAX_MAIL_BYTES / 2 ** 20} MiB)`;
  return { mail: { ...mail, attachments: [] }, loss };
}
