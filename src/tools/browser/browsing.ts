/** The browser as the daemon sees it: a task, notes and counts. What drives it is imported at the first call. */
import type { Logger } from "pino";
import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import { Detachable, type Task } from "../../supervisor/index.ts";
import { untilAborted } from "../../supervisor/waiting.ts";
import { findBrowser } from "./find.ts";
import type { Pool } from "./pool.ts";

const UNSANDBOXED =
  "The browser runs without Chromium's sandbox, which needs user namespaces and an account other than root.";
const UNGUARDED = 'browser.proxy_host is "none", so a page can reach whatever the remote browser can.';

/** Since the daemon started. */
export interface Tally {
  sessions: number;
  starts: number;
  crashes: number;
  blocked: number;
  readonly actions: Map<string, Record<"succeeded" | "failed", number>>;
  /** At its latest start. */
  lackedSandbox: boolean;
}

export class Browsing {
  readonly #config: Live<Config>;
  readonly #log: Logger;
  readonly #tally: Tally = { sessions: 0, starts: 0, crashes: 0, blocked: 0, actions: new Map(), lackedSandbox: false };
  #pool: Promise<Pool> | undefined;

  constructor(config: Live<Config>, log: Logger) {
    this.#config = config;
    this.#log = log;
  }

  /** Nothing while the browser is switched off. */
  get tally(): Tally | undefined {
    return this.#config().browser.enabled ? this.#tally : undefined;
  }

  /** A change of settings closes every session, so that no connection outlives the rule that allowed it. */
  plan(): (Task & { readonly settings: unknown })[] {
    const { browser, agents } = this.#config();
    if (!browser.enabled) return [];
    const own = agents.flatMap(({ name, browser_url_allowlist: hosts, browser_profile: profile }) =>
      hosts || profile !== undefined ? { name, hosts, profile } : [],
    );
    return [
      {
        name: "browser",
        policy: Detachable(Infinity),
        settings: [browser, own],
        start: ({ signal }) => this.#run(signal),
      },
    ];
  }

  notes(): string[] {
    const config = this.#config();
    const { enabled, cdp_url, proxy_host } = config.browser;
    if (!enabled) return [];
    if (cdp_url) return proxy_host === "none" ? [UNGUARDED] : [];
    const found = findBrowser(config);
    return "hint" in found ? [found.hint] : this.#tally.lackedSandbox ? [UNSANDBOXED] : [];
  }

  pool(): Promise<Pool> {
    this.#pool ??= import("./pool.ts").then(({ Pool }) => new Pool(this.#config(), this.#tally, this.#log));
    return this.#pool;
  }

  count(action: string, outcome: "succeeded" | "failed"): void {
    const outcomes = this.#tally.actions.get(action) ?? { succeeded: 0, failed: 0 };
    outcomes[outcome]++;
    this.#tally.actions.set(action, outcomes);
  }

  async #run(signal: AbortSignal): Promise<void> {
    await untilAborted(signal);
    const pool = this.#pool;
    this.#pool = undefined;
    await (await pool)?.close();
  }
}
