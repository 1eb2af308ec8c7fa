import { onAbort, sleep } from "./waiting.ts";

/** Lets one loop sleep until its time is up or there is new work, without polling. */
export class Alarm {
  #rung = new AbortController();

  /** Ends the current sleep, or else the next. Safe inside a transaction: the sleeper wakes after the call stack. */
  ring(): void {
    // With no reason given, each call would make an error and take its stack.
    this.#rung.abort("rung");
  }

  async sleep(ms: number, signal: AbortSignal): Promise<void> {
    const unlink = onAbort(signal, () => this.ring());
    await sleep(ms, this.#rung.signal);
    unlink();
    this.#rung = new AbortController();
  }
}
