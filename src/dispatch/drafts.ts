/**
 * Replies as they are being written. A draft is best effort: it is shown only when its chat has
 * nothing else to send and the rate has room, and its message id is stored so that the final reply
 * replaces it, even after a crash.
 */

import { isDeepStrictEqual } from "node:util";
import type { Watched } from "../agent/events.ts";
import type { Account } from "../channels/accounts.ts";
import { ChannelError, type Content } from "../channels/channel.ts";
import { fromMarkdown } from "../channels/text/from-markdown.ts";
import type { RichText } from "../channels/text/rich-text.ts";
import { split } from "../channels/text/split.ts";
import { type Address, formatAddress } from "../config/address.ts";
import type { Store } from "../store/store.ts";
import { withoutMarkers } from "./file-markers.ts";
import type { Pacer } from "./pacer.ts";

/** A reply that is complete within this time is sent as one message, with no draft. */
const HEAD_START_MS = 300;

interface Draft {
  readonly turn: number;
  readonly answers: string | undefined;
  readonly nonce: string;
  failures: number;
  markdown: string;
  shown: string;
  dueAt: number;
  givenUp: boolean;
  abandoned?: boolean;
}

export class Drafts {
  readonly #store: Store;
  readonly #pacer: Pacer;
  readonly #wake: (lane: string) => void;
  readonly #byLane = new Map<string, Draft>();
  /** By turn, what its message is known to say. */
  readonly #showing = new Map<number | null, RichText>();

  constructor(store: Store, pacer: Pacer, wake: (lane: string) => void) {
    this.#store = store;
    this.#pacer = pacer;
    this.#wake = wake;
  }

  update(turn: number, { to, messageId }: Watched, markdown: string): void {
    const lane = formatAddress(to);
    const fresh = {
      turn,
      answers: messageId,
      nonce: `${Date.now().toString(36)}.${turn}`,
      failures: 0,
      markdown: "",
      shown: "",
      dueAt: Date.now() + HEAD_START_MS,
      givenUp: false,
    };
    const draft = this.#byLane.get(lane) ?? fresh;
    if (draft.turn !== turn) return;
    const wasIdle = draft.markdown === draft.shown;
    draft.markdown = markdown;
    this.#byLane.set(lane, draft);
    if (wasIdle) this.#wake(lane);
  }

  /** An `abandoned` draft stays in the chat as it is, since no reply will replace it. */
  close(turn: number, to: Address, abandoned: boolean): void {
    if (abandoned) this.forget(turn);
    const lane = formatAddress(to);
    const draft = this.#byLane.get(lane);
    if (draft?.turn !== turn) return;
    draft.abandoned = abandoned;
    this.#byLane.delete(lane);
  }

  /** Null for a draft that may be showing, though we never learnt its id. */
  messageOf(turn: number | null): string | null | undefined {
    return this.#store.get<{ id: string | null }>("SELECT message_id AS id FROM drafts WHERE turn_id = ?", turn)?.id;
  }

  /** Whether the turn's draft is already this, so that an edit would only use up the rate. */
  shows(turn: number | null, { text, buttons }: Content): boolean {
    return !buttons && isDeepStrictEqual(this.#showing.get(turn), text);
  }

  forget(turn: number | null): void {
    this.#showing.delete(turn);
    this.#store.run("DELETE FROM drafts WHERE turn_id = ?", turn);
  }

  /** A step of the chat's lane, so it never overlaps a send there. */
  async show(account: Account, to: Address, signal: AbortSignal): Promise<number | undefined> {
    const draft = this.#byLane.get(formatAddress(to));
    if (!draft || draft.givenUp || draft.markdown === draft.shown) return undefined;
    const now = Date.now();
    // One send is left in hand, so that a draft never makes the final reply wait.
    const waitMs = Math.max(draft.dueAt - now, this.#pacer.waitMs(account, to, now, 1));
    if (waitMs > 0) return waitMs;

    this.#pacer.reserve(account, to, now);
    draft.shown = draft.markdown;
    try {
      await this.#write(account, to, draft, signal);
    } catch (error) {
      if (!(error instanceof ChannelError)) throw error;
      if (error.kind === "rate_limit") this.#pacer.hold(to, Date.now(), error.retryAfterMs);
      if (error.kind === "uncertain" && !this.messageOf(draft.turn)) this.#remember(draft, null);
      // Where the platform drops repeats, a second try finds the message whose answer was lost.
      draft.givenUp = error.kind !== "unreachable" || ++draft.failures > 1;
      draft.shown = "";
    }
    draft.dueAt = Date.now() + account.settings.stream_interval;
    return 0;
  }

  async #write({ channel, settings }: Account, to: Address, draft: Draft, signal: AbortSignal): Promise<void> {
    const [text, overflow] = split(fromMarkdown(withoutMarkers(draft.markdown)), (part) => channel.fits(part));
    if (!text) return;
    draft.givenUp = overflow !== undefined;
    const messageId = this.messageOf(draft.turn);
    if (this.shows(draft.turn, { text })) return;
    this.#showing.delete(draft.turn);
    const envelope = { nonce: draft.nonce, replyTo: settings.reply_to ? draft.answers : undefined };
    if (messageId) await channel.edit?.(to, messageId, { text }, signal);
    else this.#remember(draft, await channel.send(to, { text, ...envelope }, signal));
    if (!draft.abandoned) this.#showing.set(draft.turn, text);
  }

  #remember({ turn, abandoned }: Draft, messageId: string | null): void {
    if (!abandoned)
      this.#store.run("INSERT OR REPLACE INTO drafts (turn_id, message_id) VALUES (?, ?)", turn, messageId);
  }
}
