/** Sends a trace of each finished turn to an OTLP collector. It reads what the turn stored, so no turn waits for it. */
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import type { TurnEvents } from "../agent/events.ts";
import type { OtelConfig } from "../config/api-schema.ts";
import { VERSION } from "../config/version.ts";
import type { Store } from "../store/store.ts";
import { PermanentError, toError } from "../supervisor/outcome.ts";
import type { TaskContext } from "../supervisor/task.ts";
import { deadline, sleep } from "../supervisor/waiting.ts";
import { attributesOf, spansOf } from "./spans.ts";
import { Tail, TURNS } from "./tail.ts";
import { turnReports } from "./timeline.ts";

/** Long enough for most replies to be delivered, and so to show in their traces. */
const GATHER_MS = 1000;
const SEND_TIMEOUT_MS = 10_000;
const LAST_SEND_TIMEOUT_MS = 2000;
const BATCH_TURNS = 20;
/** Past this, the oldest are dropped. */
const MAX_WAITING_TURNS = 1000;
/** OTLP allows a retry after these alone. */
const PASSING = [429, 502, 503, 504];

const NEW_TURNS = `SELECT id FROM fresh WHERE outcome <> 'merged' ORDER BY id DESC LIMIT ${MAX_WAITING_TURNS}`;

export interface TracerParts {
  readonly store: Store;
  readonly events: TurnEvents;
}

/** It outlives the runs of its task, so turns that end while the collector is away are sent when it is back. */
export class Tracer {
  readonly #parts: TracerParts;
  readonly #config: OtelConfig;
  readonly #tail: Tail;
  readonly #salt = randomUUID();
  #waiting: number[] = [];

  constructor(parts: TracerParts, config: OtelConfig, since: number) {
    this.#parts = parts;
    this.#config = config;
    this.#tail = new Tail(parts.store, TURNS, since);
  }

  /** Throws when the collector fails, so that status shows it and the supervisor spaces out the tries. */
  async run({ signal, progress }: TaskContext): Promise<void> {
    const [url, bell] = [tracesUrl(this.#config.traces_endpoint ?? ""), new EventEmitter()];
    const unsubscribe = this.#parts.events.subscribe(({ type }) => type === "done" && bell.emit("done"));
    try {
      while (!signal.aborted) {
        this.#collect();
        if (this.#waiting.length === 0) await once(bell, "done", { signal });
        this.#collect();
        await sleep(GATHER_MS, signal);
        if (await this.#sendAll(url, signal)) progress();
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      unsubscribe();
    }
    this.#collect();
    await this.#sendAll(url, AbortSignal.timeout(LAST_SEND_TIMEOUT_MS));
  }

  #collect(): void {
    const ended = this.#tail.take<{ id: number }>(NEW_TURNS).map(({ id }) => id);
    this.#waiting = [...this.#waiting, ...ended.reverse()].slice(-MAX_WAITING_TURNS);
  }

  /** Whether something was waiting to be sent. */
  async #sendAll(url: URL, signal: AbortSignal): Promise<boolean> {
    const hasAny = this.#waiting.length > 0;
    while (this.#waiting.length > 0) {
      const status = await post(url, this.#encode(this.#waiting.slice(0, BATCH_TURNS)), signal);
      if (!PASSING.includes(status)) this.#waiting.splice(0, BATCH_TURNS);
      if (status >= 300)
        throw new Error(`The collector at ${url.host} answered ${status}. Check that it takes OTLP as JSON over HTTP.`);
    }
    return hasAny;
  }

  #encode(turns: readonly number[]): string {
    const spans = turns
      .flatMap((id) => turnReports(this.#parts.store, undefined, 1, id + 1).filter((turn) => turn.id === id))
      .flatMap((turn) => spansOf(turn, this.#salt));
    const attributes = attributesOf({ "service.name": this.#config.service_name, "service.version": VERSION });
    const scopeSpans = [{ scope: { name: "hallporter" }, spans }];
    return JSON.stringify({ resourceSpans: [{ resource: { attributes }, scopeSpans }] });
  }
}

/** Takes `host:port` too. An address with no path gets the standard one. */
function tracesUrl(endpoint: string): URL {
  const written = endpoint.includes("://") ? endpoint : `http://${endpoint}`;
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new PermanentError(
      'otel.traces_endpoint is not usable. Write it like "http://127.0.0.1:4318", with no login.',
    );
  if (url.pathname === "/") url.pathname = "/v1/traces";
  return url;
}

/** Gives the answer's status. */
async function post(url: URL, body: string, parent: AbortSignal): Promise<number> {
  using limit = deadline(parent, SEND_TIMEOUT_MS);
  try {
    const headers = { "content-type": "application/json" };
    const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal: limit.signal });
    await response.body?.cancel();
    return response.status;
  } catch (error) {
    const { message } = toError(toError(error).cause ?? error);
    throw new Error(`The collector at ${url.host} cannot be reached (${message}). Check otel.traces_endpoint.`);
  }
}
