/** The typing indicator. It is a courtesy, so it never competes with replies for the platform or for us. */
import type { Account } from "../channels/accounts.ts";
import { ChannelError } from "../channels/channel.ts";
import type { Address } from "../config/address.ts";
import { after } from "../supervisor/waiting.ts";
import type { Pacer } from "./pacer.ts";

/** A reply that comes sooner than this needs no announcing. */
const FIRST_AFTER_MS = 100;
const AGAIN_AFTER_MS = 4500;
/** In a crowd, an account's calls are this far apart, and a chat that was passed over asks again a little later. */
const APART_MS = 200;
const PASSED_OVER_MS = 1000;

export class Typing {
  readonly #pacer: Pacer;
  /** By account. */
  readonly #nextAt = new Map<string, number>();

  constructor(pacer: Pacer) {
    this.#pacer = pacer;
  }

  /** Returns the function that ends it. */
  show({ name, channel }: Account, to: Address): () => void {
    /** Made at the first call, which most turns in a crowd never come to. */
    let ended: AbortController | undefined;
    const call = async (): Promise<void> => {
      const now = Date.now();
      if (now < Math.max(this.#nextAt.get(name) ?? 0, this.#pacer.heldUntil(to))) {
        cancel = after(PASSED_OVER_MS, call);
        return;
      }
      this.#nextAt.set(name, now + APART_MS);
      ended ??= new AbortController();
      const failure = await channel.typing?.(to, ended.signal).catch((error: unknown) => error);
      if (!ended.signal.aborted)
        cancel = after(AGAIN_AFTER_MS + (failure instanceof ChannelError ? failure.retryAfterMs : 0), call);
    };
    let cancel = after(FIRST_AFTER_MS, call);
    return () => {
      cancel();
      ended?.abort();
    };
  }
}
