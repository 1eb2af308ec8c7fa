import type { BrowserContext, Page, Request } from "playwright-core";
import { sleep } from "../../supervisor/waiting.ts";

const QUIET_MS = 200;
/** Some pages are never quiet. */
const MAX_SETTLING_MS = 3000;

/** Watches a session's requests. */
export class Traffic {
  readonly #open = new Set<Request>();
  readonly #posted = new WeakSet<Page>();
  #ended = 0;

  constructor(context: BrowserContext) {
    const end = (request: Request): void => {
      if (this.#open.delete(request)) this.#ended++;
    };
    context.on("requestfinished", end).on("requestfailed", end);
    context.on("request", (request) => {
      this.#open.add(request);
      const page = pageLoadedBy(request);
      if (page) this.#posted[request.method() === "GET" ? "delete" : "add"](page);
    });
  }

  /** Whether the page is a form's answer, so that reloading it would send the form again. */
  wasPosted(page: Page): boolean {
    return this.#posted.has(page);
  }

  /** Waits for what an action set off: up to `loadMs` for a new page, and briefly for a script's requests. */
  async settle(loadMs: number, signal: AbortSignal): Promise<void> {
    const began = Date.now();
    const patience = (): number => ([...this.#open].some(pageLoadedBy) ? loadMs : Math.min(loadMs, MAX_SETTLING_MS));
    let ended: number;
    do {
      ended = this.#ended;
      await sleep(QUIET_MS, signal);
      signal.throwIfAborted();
    } while ((this.#open.size > 0 || this.#ended > ended) && Date.now() - began < patience());
    // What is still open is a long poll, and not worth waiting for again.
    this.#open.clear();
  }
}

function pageLoadedBy(request: Request): Page | undefined {
  try {
    return request.isNavigationRequest() && !request.frame().parentFrame() ? request.frame().page() : undefined;
  } catch {
    // A pop-up's first request comes before its frame.
    return undefined;
  }
}
