/** The open sessions, and the one browser that they share. It runs only while there is a session. */
import type { Logger } from "pino";
import type { Browser } from "playwright-core";
import type { Config } from "../../config/load.ts";
import { Refusal } from "../../config/refusal.ts";
import { abandonOnAbort, after, deadline, settlesWithin } from "../../supervisor/waiting.ts";
import type { Tally } from "./browsing.ts";
import { isTimeout, reasonOf, startBrowser } from "./chromium.ts";
import { freeMemory } from "./free-memory.ts";
import { NO_PAGE, Session } from "./session.ts";
import type { Visitor } from "./visitor.ts";

const START_AGAIN = "Navigate to start again, and check what was done before you repeat it.";
const CRASHED = `The browser crashed, and the page is lost. ${START_AGAIN}`;
const HUNG = `The page stopped responding, so its session was closed. ${START_AGAIN}`;
const SLOW = "The page did not respond in time. Try again, or close the session.";
const SHUT = "The browser was closed, since its settings changed or the daemon is stopping.";

/** Sessions open and close one at a time, in a queue of this name, so that the limits hold and the browser's use is known. */
const DOOR = "";
const OPENING_MS = 30_000;
/** Playwright kills a browser that has not closed after 30 s. */
const CLOSING_MS = 35_000;

interface Slot {
  readonly session: Session;
  /** Aborts, with what the model is to be told, when the session ends. */
  readonly life: AbortController;
  cancelExpiry(): void;
}

export type Work<T> = (session: Session, signal: AbortSignal) => Promise<T>;

export class Pool {
  readonly #config: Config;
  readonly #tally: Tally;
  readonly #log: Logger;
  readonly #slots = new Map<string, Slot>();
  readonly #queues = new Map<string, Promise<unknown>>();
  #browser: Browser | undefined;
  #isClosed = false;

  constructor(config: Config, tally: Tally, log: Logger) {
    this.#config = config;
    this.#tally = tally;
    this.#log = log;
  }

  /** Runs after the visitor's earlier calls, since the executor starts neighbouring reads together. */
  use<T>(visitor: Visitor, signal: AbortSignal, work: Work<T>, { mayOpen = false } = {}): Promise<T> {
    const { key } = visitor;
    return this.#enqueue(key, async () => {
      signal.throwIfAborted();
      const slot = this.#slots.get(key) ?? (mayOpen ? await this.#enqueue(DOOR, () => this.#open(visitor)) : undefined);
      if (!slot) throw new Refusal(NO_PAGE);
      slot.cancelExpiry();
      try {
        return await this.#supervise(slot, signal, work);
      } finally {
        if (!slot.life.signal.aborted)
          slot.cancelExpiry = after(this.#config.browser.session_ttl, () => void this.#end(slot, NO_PAGE));
      }
    });
  }

  leave({ key }: Visitor): Promise<void> {
    return this.#enqueue(key, async () => {
      const slot = this.#slots.get(key);
      if (slot) await this.#end(slot, NO_PAGE);
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#enqueue(DOOR, async () => {
      await Promise.all([...this.#slots.values()].map((slot) => this.#release(slot, SHUT).close()));
      await this.#stopIfUnused();
    });
  }

  /** One call may load a page and then read it, so it has the time for both. */
  async #supervise<T>(slot: Slot, stopped: AbortSignal, work: Work<T>): Promise<T> {
    using limit = deadline(slot.life.signal, 2 * this.#config.browser.timeout, () => new Refusal(HUNG));
    const signal = AbortSignal.any([stopped, limit.signal]);
    try {
      return await abandonOnAbort(signal, () => work(slot.session, signal));
    } catch (error) {
      if (limit.signal.aborted) await this.#end(slot, HUNG);
      limit.signal.throwIfAborted();
      const reason = isTimeout(error) ? SLOW : error instanceof Refusal ? error.message : reasonOf(error);
      throw new Error([reason, ...slot.session.takeNews()].join("\n"));
    }
  }

  async #open(visitor: Visitor): Promise<Slot> {
    if (this.#isClosed) throw new Refusal(SHUT);
    try {
      await this.#makeRoom(visitor);
      const browser = this.#browser ?? (await this.#start());
      let slot: Slot | undefined;
      const opening = Session.open(browser, visitor, this.#config.browser, {
        blocked: () => this.#tally.blocked++,
        crashed: () => this.#onCrash(slot ? [slot] : []),
      });
      if (!(await settlesWithin(OPENING_MS, opening))) {
        opening.then((late) => late.close()).catch(() => {});
        throw new Refusal("The browser does not respond. Try again in a minute.");
      }
      slot = { session: await opening, life: new AbortController(), cancelExpiry() {} };
      this.#slots.set(visitor.key, slot);
      this.#tally.sessions++;
      return slot;
    } catch (error) {
      await this.#stopIfUnused();
      throw new Refusal(reasonOf(error));
    }
  }

  /** A person's own oldest session gives way to their next. Nobody else's does. */
  async #makeRoom({ holder }: Visitor): Promise<void> {
    const { max_instances, min_free_memory_mb } = this.#config.browser;
    if (this.#slots.size >= max_instances) {
      const own = [...this.#slots.values()].find(
        ({ session: { visitor } }) => visitor.holder === holder && !this.#queues.has(visitor.key),
      );
      if (!own) throw new Refusal("Every browser session is in use. Try later, or raise browser.max_instances.");
      await this.#release(own, NO_PAGE).close();
    }
    const freeMb = Math.floor(freeMemory() / 2 ** 20);
    if (freeMb < min_free_memory_mb)
      throw new Refusal(`Only ${freeMb} MiB of memory are free, less than browser.min_free_memory_mb. Try later.`);
  }

  async #start(): Promise<Browser> {
    const { browser, lacksSandbox } = await startBrowser(this.#config);
    this.#tally.starts++;
    this.#tally.lackedSandbox = lacksSandbox;
    this.#browser = browser;
    return browser.once("disconnected", () => {
      if (this.#browser !== browser) return;
      this.#browser = undefined;
      this.#onCrash([...this.#slots.values()]);
    });
  }

  #onCrash(slots: readonly Slot[]): void {
    this.#tally.crashes++;
    this.#log.warn({ sessions: slots.length }, "The browser crashed");
    for (const slot of slots) void this.#end(slot, CRASHED);
  }

  /** Never rejects. */
  async #end(slot: Slot, reason: string): Promise<void> {
    if (slot.life.signal.aborted) return;
    const session = this.#release(slot, reason);
    await this.#enqueue(DOOR, () => session.close());
    // Queued apart, so that others that ended meanwhile can save their profiles first.
    await this.#enqueue(DOOR, () => this.#stopIfUnused());
  }

  #release({ session, life, cancelExpiry }: Slot, reason: string): Session {
    this.#slots.delete(session.visitor.key);
    this.#tally.sessions--;
    cancelExpiry();
    life.abort(new Refusal(reason));
    return session;
  }

  async #stopIfUnused(): Promise<void> {
    const browser = this.#browser;
    if (!browser || this.#slots.size > 0) return;
    this.#browser = undefined;
    await settlesWithin(CLOSING_MS, browser.close());
  }

  #enqueue<T>(name: string, work: () => Promise<T>): Promise<T> {
    const result = (this.#queues.get(name) ?? Promise.resolve()).then(work);
    const tail: Promise<unknown> = result
      .catch(() => {})
      .then(() => this.#queues.get(name) === tail && this.#queues.delete(name));
    this.#queues.set(name, tail);
    return result;
  }
}
