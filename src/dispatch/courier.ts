/** Delivers the outbox: in order within a chat, and with no chat waiting on another. */

import { basename } from "node:path";
import type { Logger } from "pino";
import type { Account, Accounts } from "../channels/accounts.ts";
import { type Bounce, ChannelError, type Content } from "../channels/channel.ts";
import { harmless } from "../channels/network-failure.ts";
import { fromMarkdown } from "../channels/text/from-markdown.ts";
import { plain } from "../channels/text/rich-text.ts";
import { type Fits, split } from "../channels/text/split.ts";
import { formatAddress, parseAddress } from "../config/address.ts";
import { StoreFault } from "../store/fault.ts";
import type { Store } from "../store/store.ts";
import { backoffMs } from "../supervisor/backoff.ts";
import { sleep } from "../supervisor/waiting.ts";
import { Drafts } from "./drafts.ts";
import { readForSending } from "./file-markers.ts";
import { Lanes } from "./lanes.ts";
import type { Letter, Outbox, PartRef } from "./outbox.ts";
import { Pacer } from "./pacer.ts";

const RETRY = { initialMs: 250, maxMs: 15_000, jitter: 0.25 };
const EXPIRY_DAYS = 7;
const MAX_DOUBTS = 3;
const MAYBE_A_REPEAT = plain("(This may be a repeat.)\n");
const FLUSH_MS = 5000;

export interface CourierParts {
  readonly store: Store;
  readonly outbox: Outbox;
  readonly accounts: Accounts;
  readonly log: Logger;
}

export class Courier {
  readonly pacer = new Pacer();
  readonly drafts: Drafts;
  readonly #parts: CourierParts;
  readonly #lanes: Lanes;

  constructor(parts: CourierParts) {
    this.#parts = parts;
    this.#lanes = new Lanes({
      step: (lane, signal) => this.#step(lane, signal),
      backlog: () => parts.outbox.lanes(),
      limit: () => Infinity,
      graceMs: () => FLUSH_MS,
      flushOnStop: true,
    });
    this.drafts = new Drafts(parts.store, this.pacer, (lane) => this.#lanes.wake(lane));
    parts.outbox.onPosted((lane) => this.#lanes.wake(lane));
  }

  run(signal: AbortSignal): Promise<void> {
    return this.#lanes.run(signal);
  }

  bounce(account: string, { nonce, reason }: Bounce): void {
    const { store, outbox, log } = this.#parts;
    store.durably(() => {
      const letter = outbox.rewind(account, partNamed(nonce));
      if (!letter) return;
      outbox.bury(letter, reason);
      log.error({ account }, `A message could not be delivered: ${reason}`);
    });
  }

  async #step(lane: string, signal: AbortSignal): Promise<number | undefined> {
    const { outbox, accounts } = this.#parts;
    const to = parseAddress(lane);
    const account = to && accounts.get(to.account);
    const letter = to && outbox.head(to);
    if (!letter) return account && this.drafts.show(account, to, signal);
    if (letter.notBefore > Date.now()) return letter.notBefore - Date.now();

    if (!account) this.#bury(letter, `the account ${letter.to.account} is no longer in the config`);
    else await this.#deliver(letter, account, signal);
    return 0;
  }

  async #deliver(letter: Letter, account: Account, signal: AbortSignal): Promise<void> {
    const { outbox } = this.#parts;
    const { channel } = account;
    const { markdown, file, location, card, disposable } = letter.body;
    const isWhole = file || (location && channel.sendLocation) || (card && channel.cards?.fits(card));
    // Every part leaves room for the label, so that the cuts are the same on each try.
    const fits: Fits = (part) => channel.fits([...MAYBE_A_REPEAT, ...part], letter.body.buttons);
    const parts = isWhole ? [[]] : split(fromMarkdown(markdown), fits);
    const close = (): void =>
      disposable ? outbox.discard(letter.id) : outbox.sent(letter.id, channel.bounces === true);
    let current = letter;
    try {
      // A doubtful part is risked again only once the platform answers, so an outage cannot use up its tries.
      if (letter.doubts > 0) await harmless(channel.check(signal));
      for (const part of parts.slice(letter.partsSent)) {
        const waitMs = this.pacer.reserve(account, letter.to, Date.now());
        if (waitMs > 0) await sleep(waitMs, signal);
        if (signal.aborted) return;
        const isLast = current.partsSent === parts.length - 1;
        const buttons = isLast ? letter.body.buttons : undefined;
        const messageId = await this.#write(current, account, { text: part, buttons }, signal);
        await this.#record(signal, () => {
          outbox.partSent(letter.id, messageId);
          this.drafts.forget(letter.turn);
          if (isLast) close();
        });
        current = { ...letter, partsSent: current.partsSent + 1, attempts: 0, doubts: 0 };
      }
      if (letter.partsSent >= parts.length) close();
    } catch (error) {
      if (!(error instanceof ChannelError)) throw error;
      if (disposable) outbox.discard(letter.id);
      else this.#failed(current, error);
    }
  }

  /** It waits out a full disk, since a part that goes unrecorded is sent again. */
  async #record(signal: AbortSignal, work: () => void): Promise<void> {
    for (; ; await sleep(RETRY.initialMs, signal)) {
      try {
        return this.#parts.store.transaction(work);
      } catch (error) {
        if (!(error instanceof StoreFault) || signal.aborted) throw error;
      }
    }
  }

  async #write(letter: Letter, { channel, settings }: Account, content: Content, signal: AbortSignal): Promise<string> {
    const { to, body, partsSent } = letter;
    const envelope = {
      nonce: nonceOf(letter),
      replyTo: settings.reply_to && partsSent === 0 ? body.answers : undefined,
    };
    if (body.file) {
      if (!channel.upload) throw new ChannelError("refused", "this app takes no files");
      return channel.upload.send(
        to,
        { ...(await readForSending(body.file, channel.upload.maxBytes)), ...envelope },
        signal,
      );
    }

    if (body.location && channel.sendLocation)
      return channel.sendLocation(to, { ...body.location, ...envelope }, signal);
    if (body.card && channel.cards?.fits(body.card))
      return channel.cards.send(to, { ...body.card, ...envelope }, signal);

    const earlier =
      body.revises && partsSent === 0 ? this.#parts.outbox.messageOf(body.revises) : this.drafts.messageOf(letter.turn);
    if (earlier && this.drafts.shows(letter.turn, content)) return earlier;
    if (earlier && channel.edit) {
      try {
        await harmless(channel.edit(to, earlier, content, signal));
        return earlier;
      } catch (error) {
        // A message that was deleted, or is too old to edit, gives way to a new one.
        if (!(error instanceof ChannelError && error.kind === "refused")) throw error;
      }
    }
    const text = letter.doubts > 0 || earlier === null ? [...MAYBE_A_REPEAT, ...content.text] : content.text;
    return channel.send(to, { ...content, ...envelope, text }, signal);
  }

  #failed(letter: Letter, error: ChannelError): void {
    const { outbox, log } = this.#parts;
    const { kind, message, retryAfterMs } = error;
    const hopeless = reasonToGiveUp(letter, error, Date.now());
    if (hopeless) {
      this.#bury(letter, hopeless);
      return;
    }
    if (kind === "rate_limit") this.pacer.hold(letter.to, Date.now(), retryAfterMs);
    if (letter.attempts === 0) log.warn({ to: formatAddress(letter.to) }, `A message will be retried. ${message}`);
    outbox.retryLater(letter.id, message, retryAfterMs || backoffMs(RETRY, letter.attempts), kind === "uncertain");
  }

  #bury(letter: Letter, reason: string): void {
    this.#parts.outbox.bury(letter, reason);
    this.drafts.forget(letter.turn);
    const { file } = letter.body;
    if (file)
      this.#parts.outbox.post(letter.to, { markdown: `I could not send \`${basename(file.path)}\`: ${reason}.` });
    this.#parts.log.error({ to: formatAddress(letter.to) }, `A message could not be delivered: ${reason}`);
  }
}

function nonceOf({ createdAt, id, partsSent }: PartRef): string {
  return [createdAt, id, partsSent].map((number) => number.toString(36)).join(".");
}

function partNamed(nonce: string): PartRef {
  const [createdAt = 0, id = 0, partsSent = 0] = nonce.split(".").map((digits) => Number.parseInt(digits, 36) || 0);
  return { createdAt, id, partsSent };
}

function reasonToGiveUp(
  { doubts, createdAt }: Letter,
  { kind, message }: ChannelError,
  now: number,
): string | undefined {
  if (kind === "refused") return message;
  if (kind === "uncertain" && doubts >= MAX_DOUBTS) return `never confirmed (${message})`;
  return now - createdAt > EXPIRY_DAYS * 86_400_000 ? `unsent for ${EXPIRY_DAYS} days (${message})` : undefined;
}
