import { setTimeout as delay } from "node:timers/promises";
import { Refusal } from "./refusal.ts";

const OPT_IN_KINDS = ["chat_member", "message_reaction", "message_reaction_count"];

/** The updates that the bot has not confirmed, and the one long poll that may wait for them. */
export class UpdateQueue {
  pending: { update_id: number }[] = [];
  webhook = "";
  last?: object;
  lastError?: { last_error_date: number; last_error_message: string };
  #posting?: AbortController;
  #nextId: number;
  #allowed: string[] = [];
  #endPoll?: (refusal?: Refusal) => void;

  constructor(firstId: number) {
    this.#nextId = firstId;
  }

  get polling() {
    return this.#endPoll !== undefined;
  }

  /** `allowed_updates` filters on arrival: it neither hides what is queued nor brings back what it dropped. */
  push(fields) {
    const update = { update_id: this.#nextId, ...fields };
    this.#nextId = Math.max(this.#nextId, update.update_id + 1);
    const kind = Object.keys(update)[1];
    if (this.#allowed.length > 0 ? this.#allowed.includes(kind) : !OPT_IN_KINDS.includes(kind)) {
      this.pending.push(update);
      this.last = update;
      this.#endPoll?.();
    }
    return update.update_id;
  }

  /** Without `options` it is another program's, and nothing is posted to it. */
  setWebhook(url: string, options?: { secret_token?: string; allowed_updates?: string[] }) {
    this.webhook = url;
    this.stopPosting();
    if (url) this.#endPoll?.(conflict("terminated by setWebhook request"));
    if (!url || !options) return;
    this.#allowed = options.allowed_updates ?? this.#allowed;
    this.#posting = new AbortController();
    void this.#post(url, options.secret_token ?? "", this.#posting.signal);
  }

  stopPosting() {
    this.#posting?.abort();
  }

  /** One update at a time, each until it is answered with a 2xx. */
  async #post(url: string, secret: string, signal: AbortSignal) {
    const headers = { "content-type": "application/json", "x-telegram-bot-api-secret-token": secret };
    for (; !signal.aborted; await delay(20)) {
      const [update] = this.pending;
      if (!update) continue;
      const fault = await fetch(url, { method: "POST", headers, body: JSON.stringify(update), signal }).then(
        ({ ok, status, statusText }) => !ok && `Wrong response from the webhook: ${status} ${statusText}`,
        () => "Connection refused",
      );
      if (fault) this.lastError = { last_error_date: Math.floor(Date.now() / 1000), last_error_message: fault };
      else this.pending = this.pending.filter((each) => each !== update);
    }
  }

  async poll({ offset = 0, limit = 100, timeout = 0, allowed_updates = this.#allowed }, hungUp: AbortSignal) {
    if (this.webhook) {
      throw conflict(
        "can't use getUpdates method while webhook is active; use deleteWebhook to delete the webhook first",
      );
    }
    this.#endPoll?.(
      conflict("terminated by other getUpdates request; make sure that only one bot instance is running"),
    );
    this.#allowed = allowed_updates;
    this.pending = offset < 0 ? this.pending.slice(offset) : this.pending.filter((each) => each.update_id >= offset);
    if (this.pending.length === 0 && timeout > 0 && !hungUp.aborted) await this.#wait(timeout * 1000, hungUp);
    return this.pending.slice(0, Math.min(Math.max(limit, 1), 100));
  }

  #wait(timeoutMs: number, hungUp: AbortSignal) {
    return new Promise<void>((resolve, reject) => {
      const giveUp = () => this.#endPoll?.();
      const timer = setTimeout(giveUp, timeoutMs);
      hungUp.addEventListener("abort", giveUp);
      this.#endPoll = (refusal) => {
        this.#endPoll = undefined;
        clearTimeout(timer);
        hungUp.removeEventListener("abort", giveUp);
        if (refusal) reject(refusal);
        else resolve();
      };
    });
  }
}

const conflict = (reason: string) => new Refusal(409, `Conflict: ${reason}`);
