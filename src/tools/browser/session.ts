/** One person's tabs in one conversation, with cookies and a guard of their own. */
import type { Browser, BrowserContext, Dialog, Page } from "playwright-core";
import type { BrowserConfig } from "../../config/browser-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { settlesWithin } from "../../supervisor/waiting.ts";
import { reasonOf } from "./chromium.ts";
import { Profile } from "./profile.ts";
import { type Guard, startGuard } from "./proxy.ts";
import { Refs } from "./refs.ts";
import { quote } from "./snapshot.ts";
import { Traffic } from "./traffic.ts";
import { describeBlock, type Visitor } from "./visitor.ts";

export const NO_PAGE = "No page is open: a session closes when it is idle or crashes. Navigate to a URL first.";
export const ERROR_PAGE = "chrome-error://chromewebdata/";

const MAX_NEWS = 8;
const CLOSING_STEP_MS = 4000;

export interface SessionEvents {
  blocked(): void;
  crashed(): void;
}

export class Session {
  readonly visitor: Visitor;
  readonly settings: BrowserConfig;
  readonly refs = new Refs();
  readonly traffic: Traffic;
  readonly #context: BrowserContext;
  readonly #profile: Profile | undefined;
  readonly #news = new Set<string>();
  #guard: Guard | undefined;
  #tabs: Page[] = [];
  #isActing = false;

  static async open(
    browser: Browser,
    visitor: Visitor,
    settings: BrowserConfig,
    events: SessionEvents,
  ): Promise<Session> {
    const { proxy_host = "127.0.0.1", viewport_width: width, viewport_height: height, scale } = settings;
    let session: Session | undefined;
    const guard =
      proxy_host === "none"
        ? undefined
        : await startGuard(proxy_host, visitor.allowlists, {
            blocked(target, block) {
              events.blocked();
              session?.tell(describeBlock(target, block));
            },
            unreachable: ({ host }, code) => session?.tell(`${host} could not be reached (${code}).`),
          });
    try {
      const context = await browser.newContext({
        // Unless it is told otherwise, Chromium goes around a proxy for loopback and link-local addresses.
        ...(guard && { proxy: { server: guard.url, bypass: "<-loopback>" } }),
        viewport: { width, height },
        deviceScaleFactor: scale,
        acceptDownloads: false,
      });
      session = new Session(context, visitor, settings, events);
      session.#guard = guard;
      await session.#profile?.restore().catch(async (error: unknown) => {
        await context.close();
        throw error;
      });
      return session;
    } catch (error) {
      guard?.close();
      throw error;
    }
  }

  private constructor(context: BrowserContext, visitor: Visitor, settings: BrowserConfig, events: SessionEvents) {
    this.visitor = visitor;
    this.settings = settings;
    this.traffic = new Traffic(context);
    this.#context = context;
    this.#profile = visitor.profile ? new Profile(visitor.profile, context) : undefined;
    context.setDefaultTimeout(settings.timeout);
    context.on("page", (page) => this.#adopt(page.on("crash", events.crashed)));
    context.on("dialog", (dialog) => this.#answer(dialog));
  }

  /** The newest tab. */
  get page(): Page {
    const page = this.#tabs.at(-1);
    if (!page) throw new Refusal(NO_PAGE);
    return page;
  }

  get tabs(): number {
    return this.#tabs.length;
  }

  async pageOrNew(): Promise<Page> {
    return this.#tabs.at(-1) ?? this.#context.newPage();
  }

  /** Keeps something that happened beside the page, for the next result. */
  tell(news: string): void {
    if (this.#news.size < MAX_NEWS) this.#news.add(news);
  }

  takeNews(): string[] {
    const news = [...this.#news];
    this.#news.clear();
    return news;
  }

  settle(signal: AbortSignal): Promise<void> {
    return this.traffic.settle(this.settings.timeout, signal);
  }

  /** Does what the policy has allowed, and waits for what follows. A login that it makes is kept at once. */
  async act<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    this.#isActing = true;
    try {
      const result = await work();
      await this.settle(signal);
      await this.#save();
      return result;
    } finally {
      this.#isActing = false;
    }
  }

  /** Never rejects, and does not wait for long on a page that hangs. */
  async close(): Promise<void> {
    this.#guard?.close();
    await settlesWithin(CLOSING_STEP_MS, this.#save());
    await settlesWithin(CLOSING_STEP_MS, this.#context.close());
  }

  async #save(): Promise<void> {
    await this.#profile?.save().catch((error: unknown) => this.tell(`The profile was not saved: ${reasonOf(error)}.`));
  }

  #adopt(page: Page): void {
    const isPopUp = this.#tabs.length > 0;
    const isTooMany = this.#tabs.length >= this.settings.max_pages;
    if (isTooMany || (isPopUp && page.url() === ERROR_PAGE)) {
      this.tell(`A pop-up was closed, since ${isTooMany ? "too many tabs are open" : "it did not load"}.`);
      page.close().catch(() => {});
      return;
    }
    if (isPopUp) this.tell("A new tab opened, and is now the current one. Going back from its first page closes it.");
    this.#tabs.push(page);
    page.on("download", () => this.tell("A download was refused: the browser saves no files."));
    page.on("close", () => {
      this.#tabs = this.#tabs.filter((tab) => tab !== page);
    });
  }

  /** "Are you sure?" is part of the click that was allowed. One that a page asks by itself gets a no. */
  #answer(dialog: Dialog): void {
    const isLeaving = dialog.type() === "beforeunload";
    const accepts = isLeaving || (this.#isActing && dialog.type() !== "prompt");
    if (!isLeaving)
      this.tell(`A dialog said ${quote(dialog.message(), 300)}, and was ${accepts ? "accepted" : "dismissed"}.`);
    (accepts ? dialog.accept() : dialog.dismiss()).catch(() => {});
  }
}
