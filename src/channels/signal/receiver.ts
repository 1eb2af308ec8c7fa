/**
 * signal-cli fetches messages only while someone subscribes, so Signal keeps them while we are away. But
 * it acknowledges each one itself and never hands it over twice: what we have read, nobody else has.
 */
import type { SignalConfig } from "../../config/channels/signal.ts";
import { PermanentError, toError } from "../../supervisor/outcome.ts";
import { onAbort, sleep } from "../../supervisor/waiting.ts";
import type { ChannelHost } from "../channel.ts";
import { Connection } from "./connection.ts";
import { UnknownAccount } from "./failure.ts";
import { Reader } from "./reader.ts";
import { anything, received, type SignalEnvelope, subscription } from "./wire.ts";

export const PING_EVERY_MS = 30_000;
const PING_TIMEOUT_MS = 20_000;
const DRAIN_MS = 2000;

export class Receiver {
  readonly #account: string;
  readonly #config: SignalConfig;
  readonly #reader: Reader;
  /** Read but not stored. They outlast a run, and no more are asked for until they are stored. */
  readonly #unstored: SignalEnvelope[] = [];

  constructor(account: string, config: SignalConfig) {
    this.#account = account;
    this.#config = config;
    this.#reader = new Reader(config.account);
  }

  async run(host: ChannelHost): Promise<void> {
    this.#store(host);
    const run = new AbortController();
    const unlink = onAbort(host.signal, () => run.abort());
    using connection = new Connection(this.#account, this.#config, (params) => {
      try {
        this.#take(params, host);
      } catch (error) {
        run.abort(error);
      }
    });
    void connection.closed.then((reason) => run.abort(reason));
    try {
      await this.#subscribe(connection, host, run.signal);
    } catch (error) {
      run.abort(error);
    } finally {
      unlink();
    }
    if (host.signal.aborted) return;
    const reason = toError(run.signal.reason);
    throw reason instanceof UnknownAccount ? new PermanentError(reason.message) : reason;
  }

  async #subscribe(connection: Connection, host: ChannelHost, signal: AbortSignal): Promise<void> {
    const params = { account: this.#config.account };
    const id = await connection.call({ method: "subscribeReceive", params, answer: subscription }, signal);
    try {
      while (!signal.aborted) {
        host.progress();
        await sleep(PING_EVERY_MS, signal);
        await connection.call({ method: "version", answer: anything, timeoutMs: PING_TIMEOUT_MS }, signal);
      }
    } finally {
      // Its answer comes after the last message, so none is left unread in the socket.
      const farewell = { method: "unsubscribeReceive", params: { ...params, subscription: id }, answer: anything };
      await connection.call(farewell, AbortSignal.timeout(DRAIN_MS)).catch(() => {});
    }
  }

  #take(params: unknown, host: ChannelHost): void {
    const delivery = received.safeParse(params).data;
    if (!delivery) return;
    if (delivery.account && delivery.account !== this.#config.account) {
      // A daemon that was started for one number takes no notice of the one that we name.
      if (delivery.isSubscribed) throw new UnknownAccount(this.#account);
      return;
    }
    this.#unstored.push(delivery.envelope);
    this.#store(host);
  }

  #store(host: ChannelHost): void {
    for (let next = this.#unstored[0]; next; next = this.#unstored[0]) {
      const [message, rating] = [this.#reader.message(next), this.#reader.rating(next)];
      if (message) host.receive([message]);
      if (rating) host.rate(rating);
      this.#unstored.shift();
    }
  }
}
