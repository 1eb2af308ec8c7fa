import { connect, type Socket } from "node:net";
import type { z } from "zod";
import type { SignalConfig } from "../../config/channels/signal.ts";
import { jsonIn } from "../../config/lenient.ts";
import { toError } from "../../supervisor/outcome.ts";
import { abandonOnAbort, deadline } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";
import { failureOf } from "./failure.ts";
import { frame } from "./wire.ts";

const CALL_TIMEOUT_MS = 60_000;
/** A file comes as one line, in base64. */
const MAX_LINE_MIB = 72;
const NEWLINE = 10;

export interface Call<T> {
  readonly method: string;
  readonly params?: object;
  readonly answer: z.ZodType<T>;
  readonly timeoutMs?: number;
}

interface Waiter {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** One socket to signal-cli, which speaks JSON-RPC a line at a time. */
export class Connection implements Disposable {
  /** Resolves to the reason, once nothing more will be read. */
  readonly closed: Promise<Error>;
  readonly #account: string;
  readonly #socket: Socket;
  readonly #waiters = new Map<number, Waiter>();
  readonly #onReceive: ((params: unknown) => void) | undefined;
  #lastId = 0;
  #wasOpen = false;
  #pieces: Buffer[] = [];
  #bytes = 0;

  /** `onReceive` must not throw. */
  constructor(account: string, { socket }: SignalConfig, onReceive?: (params: unknown) => void) {
    this.#account = account;
    this.#onReceive = onReceive;
    this.#socket = connect(socket).once("connect", () => {
      this.#wasOpen = true;
    });
    this.#socket.on("data", (chunk: Buffer) => this.#read(chunk));
    this.closed = new Promise((resolve) => {
      this.#socket.on("error", (error) => resolve(this.#lost(error)));
      this.#socket.on("close", () => resolve(this.#lost(new Error("it closed the connection"))));
    });
    void this.closed.then((reason) => {
      for (const waiter of this.#waiters.values()) waiter.reject(reason);
    });
  }

  async call<T>({ method, params, answer, timeoutMs = CALL_TIMEOUT_MS }: Call<T>, signal: AbortSignal): Promise<T> {
    using limit = deadline(signal, timeoutMs);
    const id = ++this.#lastId;
    const exchange = (): Promise<unknown> =>
      new Promise((resolve, reject) => {
        this.#waiters.set(id, { resolve, reject });
        if (this.#socket.destroyed) void this.closed.then(reject);
        else this.#socket.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
      });
    try {
      return answer.parse(await abandonOnAbort(limit.signal, exchange));
    } catch (error) {
      throw this.#lost(toError(error));
    } finally {
      this.#waiters.delete(id);
    }
  }

  [Symbol.dispose](): void {
    this.#socket.destroy();
  }

  #read(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      const line = Buffer.concat([...this.#pieces, chunk.subarray(start, end)]);
      [this.#pieces, this.#bytes, start] = [[], 0, end + 1];
      this.#take(line);
    }
    this.#pieces.push(chunk.subarray(start));
    this.#bytes += chunk.length - start;
    if (this.#bytes > MAX_LINE_MIB * 2 ** 20)
      this.#socket.destroy(new ChannelError("refused", `signal-cli's answer is over ${MAX_LINE_MIB} MiB.`));
  }

  #take(line: Buffer): void {
    const { data } = frame.safeParse(jsonIn(line));
    if (!data) {
      const advice = `${this.#account}.socket does not speak JSON-RPC. Start signal-cli with --socket or --tcp, not --http.`;
      this.#socket.destroy(new ChannelError("unreachable", advice));
    } else if (data.method === "receive") this.#onReceive?.(data.params);
    else {
      // A request that could not be read is refused without its id.
      const waiter = this.#waiters.get(data.id ?? (data.error ? this.#lastId : 0));
      if (data.error) waiter?.reject(failureOf(this.#account, data.error));
      else waiter?.resolve(data.result);
    }
  }

  #lost(cause: Error): ChannelError {
    if (cause instanceof ChannelError) return cause;
    const detail =
      "code" in cause ? cause.code : cause.name === "ZodError" ? "its answer made no sense" : cause.message;
    if (this.#wasOpen) return new ChannelError("uncertain", `signal-cli did not answer: ${detail}`, { cause });
    const advice = `signal-cli cannot be reached: ${detail}. Check that its daemon runs, and ${this.#account}.socket.`;
    return new ChannelError("unreachable", advice, { cause });
  }
}
