/** One session with a server, from its handshake to its end. It is never reopened. */
import {
  Client,
  ProtocolError,
  SdkError,
  SdkErrorCode,
  SdkHttpError,
  SseError,
  type Transport,
} from "@modelcontextprotocol/client";
import type { Table } from "../../config/document.ts";
import { VERSION } from "../../config/version.ts";
import { Alarm } from "../../supervisor/alarm.ts";
import { toError } from "../../supervisor/outcome.ts";
import { abandonOnAbort, deadline, onAbort, sleep } from "../../supervisor/waiting.ts";
import type { ToolOutput } from "../tool.ts";
import { type Catalogue, pageSchema, readCatalogue, type Selection } from "./catalogue.ts";
import { LoginNeeded, NotDelivered, SessionLost, Unanswered } from "./failures.ts";
import { resultSchema, toOutput } from "./results.ts";

const HEARTBEAT_MS = 60_000;
/** A server that reports changes or errors without pause gets no more of our attention than this allows. */
const PACE_MS = 250;
/** The specification says 404 for a forgotten session. Many servers say 400. */
const STALE_SESSION = [400, 404];
const MAX_QUOTED_CHARS = 300;

/** A transport, with what only its maker knows. */
export interface Link {
  readonly transport: Transport;
  /** Why it closed by itself. */
  fate?(): string | undefined;
  /** Tells the server that the session is over. Ends soon, and never rejects. */
  leave?(): Promise<unknown>;
  /** Runs once the transport has closed. Ends soon, and never rejects. */
  cleanUp?(): Promise<unknown>;
}

export class Connection {
  readonly #client = new Client({ name: "hallporter", version: VERSION }, { logger: {} });
  readonly #end = new AbortController();
  readonly #alarm = new Alarm();
  readonly #link: Link;
  readonly #timeoutMs: number;
  #listIsStale = true;
  #callsOpen = 0;
  #probing: Promise<void> | undefined;

  constructor(link: Link, timeoutMs: number) {
    this.#link = link;
    this.#timeoutMs = timeoutMs;
    this.#client.onclose = () => this.#end.abort(new Error(link.fate?.() ?? "The connection closed."));
    this.#client.setNotificationHandler("notifications/tools/list_changed", () => {
      this.#listIsStale = true;
      this.#alarm.ring();
    });
  }

  get isOpen(): boolean {
    return !this.#end.signal.aborted;
  }

  /** If it rejects, the connection is closed. An HTTP refusal is the error's `cause`. */
  async open(signal: AbortSignal): Promise<this> {
    // The SDK's timeout does not cover opening an old SSE stream.
    using limit = deadline(signal, this.#timeoutMs, () => new SdkError(SdkErrorCode.RequestTimeout, "timed out"));
    try {
      await abandonOnAbort(limit.signal, () => this.#client.connect(this.#link.transport, this.#within(limit.signal)));
    } catch (error) {
      const failure = this.#explain(error);
      await this.close();
      throw failure;
    }
    this.#client.onerror = (error) => {
      // An old SSE stream is its session. Left alone, it would reconnect to a new one that was never initialised.
      if (error instanceof SseError) this.#end.abort(new SessionLost("The server's event stream broke."));
      this.#alarm.ring();
    };
    return this;
  }

  /** Reports the tools, at first and on each change, and each sign of life. Rejects with why the session ended. */
  async watch(selection: Selection, signal: AbortSignal, report: (changed?: Catalogue) => void): Promise<never> {
    const ended = this.#end.signal;
    const unlink = onAbort(signal, () => this.#end.abort(new Error("The server was stopped.")));
    while (this.isOpen) {
      let catalogue: Catalogue | undefined;
      if (this.#listIsStale) catalogue = await this.#list(selection);
      else await this.#probe();
      if (this.isOpen) report(catalogue);
      await sleep(PACE_MS, ended);
      await this.#alarm.sleep(HEARTBEAT_MS, ended);
    }
    unlink();
    throw ended.reason;
  }

  /** Sends a call once. An abort or a timeout tells the server to cancel it. */
  async call(name: string, args: Table, signal: AbortSignal): Promise<ToolOutput> {
    const request = { method: "tools/call", params: { name, arguments: args } };
    this.#callsOpen++;
    try {
      return await toOutput(await this.#client.request(request, resultSchema, this.#within(signal)));
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof ProtocolError || error instanceof LoginNeeded) throw error;
      const { message } = this.#explain(error);
      if (error instanceof SdkHttpError && error.status < 500) {
        await this.#probe();
        throw this.#end.signal.reason instanceof SessionLost ? new NotDelivered(message) : new Error(message);
      }
      this.#alarm.ring();
      throw new Unanswered(message);
    } finally {
      this.#callsOpen--;
    }
  }

  async close(): Promise<void> {
    this.#end.abort(new Error("The server was stopped."));
    await this.#link.leave?.();
    await this.#link.transport.close();
    await this.#link.cleanUp?.();
  }

  async #list(selection: Selection): Promise<Catalogue | undefined> {
    this.#listIsStale = false;
    if (!this.#client.getServerCapabilities()?.tools) return { tools: [], leftOut: [] };
    const options = this.#within(this.#end.signal);
    try {
      return await readCatalogue(
        (cursor) => this.#client.request({ method: "tools/list", params: { cursor } }, pageSchema, options),
        selection,
      );
    } catch (error) {
      this.#fail(error);
      return undefined;
    }
  }

  /** Ends the session unless the server still answers in it. Never rejects. */
  #probe(): Promise<void> {
    this.#probing ??= this.#ping().finally(() => {
      this.#probing = undefined;
    });
    return this.#probing;
  }

  async #ping(): Promise<void> {
    try {
      await this.#client.ping(this.#within(this.#end.signal));
    } catch (error) {
      // An error is an answer too, and a server with one thread is silent while it works.
      const isAlive = error instanceof ProtocolError || (isTimeout(error) && this.#callsOpen > 0);
      if (!isAlive) this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    const isStale = error instanceof SdkHttpError && STALE_SESSION.includes(error.status);
    const lost = isStale && this.#link.transport.sessionId !== undefined;
    this.#end.abort(lost ? new SessionLost("The server keeps forgetting its sessions.") : this.#explain(error));
  }

  #within(signal: AbortSignal): { signal: AbortSignal; timeout: number } {
    return { signal, timeout: this.#timeoutMs };
  }

  /** The body of an HTTP error is left out: it would reach status and the log, and may echo the request. */
  #explain(thrown: unknown): Error {
    const error = toError(thrown);
    if (error instanceof LoginNeeded) return error;
    if (error instanceof SdkHttpError) return new Error(describeStatus(error.status), { cause: error });
    if (error instanceof SdkError && error.code === SdkErrorCode.ConnectionClosed)
      return toError(this.#end.signal.reason);
    if (!isTimeout(error)) return new Error(error.message.slice(0, MAX_QUOTED_CHARS));
    return new Error(`The server did not answer within ${this.#timeoutMs / 1000} s (request_timeout_secs).`);
  }
}

function isTimeout(error: unknown): boolean {
  return error instanceof SdkError && error.code === SdkErrorCode.RequestTimeout;
}

function describeStatus(status: number): string {
  if (status === 401 || status === 403) return `The server refused us (${status}). Check its headers or its auth.`;
  return `The server answered with HTTP ${status}.${status < 500 && status !== 429 ? " Check its url." : ""}`;
}
