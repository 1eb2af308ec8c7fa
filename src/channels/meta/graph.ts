import type { z } from "zod";
import type { MetaApp } from "../../config/channels/meta.ts";
import { jsonIn } from "../../config/lenient.ts";
import { Alarm } from "../../supervisor/alarm.ts";
import { PermanentError, toError } from "../../supervisor/outcome.ts";
import type { TaskContext } from "../../supervisor/task.ts";
import { deadline } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";
import { hmac } from "../deliveries.ts";
import { networkFailure } from "../network-failure.ts";
import { CredentialError, failureOf } from "./failure.ts";

/** Seldom, since a Page's quota can be as low as 200 calls a day. A call that fails brings the next check forward. */
export const CHECK_EVERY_MS = 3_600_000;
const CALL_TIMEOUT_MS = 30_000;
const UPLOAD_TIMEOUT_MS = 300_000;
const FILE_HOSTS = /\.(fbsbx\.com|fbcdn\.net|facebook\.com|whatsapp\.net)$/;

export interface Subject {
  readonly platform: string;
  readonly account: string;
  /** The config's key for the id of the number or Page. */
  readonly idKey: string;
  /** Something to GET that only a token for that id may read. */
  readonly probe: string;
}

/** One account's calls to the Graph API: one try each, with a deadline and with their errors sorted. */
export class Graph {
  readonly #subject: Subject;
  readonly #app: MetaApp;
  readonly #trouble = new Alarm();

  constructor(subject: Subject, app: MetaApp) {
    this.#subject = subject;
    this.#app = app;
  }

  async get<T>(path: string, shape: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    return this.#read(shape, await this.#call(path, {}, signal));
  }

  /** The body goes as JSON, unless it is a form with a file in it. */
  async post<T>(path: string, body: object, shape: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    const content = body instanceof FormData ? body : new Blob([JSON.stringify(body)], { type: "application/json" });
    try {
      return this.#read(shape, await this.#call(path, { method: "POST", body: content }, signal));
    } catch (error) {
      const isDown = error instanceof ChannelError && (error.kind === "unreachable" || error.kind === "uncertain");
      if (isDown && !signal.aborted) this.#trouble.ring();
      throw error;
    }
  }

  /** Being throttled passes: Meta has answered, and knows whose quota it is. */
  async check(signal: AbortSignal): Promise<void> {
    const { account, idKey, probe } = this.#subject;
    await this.#call(probe, {}, signal).catch((error: unknown) => {
      if (!(error instanceof ChannelError)) throw error;
      if (error.kind === "refused")
        throw new CredentialError(
          `${account}.${idKey} was refused (${error.message}). Check it, and that the token was made for it.`,
        );
      if (error.kind !== "rate_limit") throw error;
    });
  }

  /** There is no connection to watch, so health is whether Meta still answers and accepts the account. */
  async keepChecking({ signal, progress }: TaskContext): Promise<void> {
    try {
      while (!signal.aborted) {
        await this.check(signal);
        progress();
        await this.#trouble.sleep(CHECK_EVERY_MS, signal);
      }
    } catch (error) {
      if (!signal.aborted) throw error instanceof CredentialError ? new PermanentError(error.message) : error;
    }
  }

  /** Fetches only from Meta, and only once it is read. `fetch` drops the token if it is redirected to another origin. */
  async *download(
    address: string,
    { withToken }: { withToken: boolean },
    signal: AbortSignal,
  ): AsyncIterable<Uint8Array> {
    const { platform } = this.#subject;
    if (!isMetas(address, this.#app.api_root)) throw new ChannelError("refused", "Its address is not one of Meta's.");
    try {
      const { ok, status, body } = await fetch(address, { headers: withToken ? this.#authorization() : {}, signal });
      if (ok) return yield* body ?? [];
      await body?.cancel();
      throw new ChannelError(
        status >= 500 || status === 429 ? "unreachable" : "refused",
        `${platform} answered ${status}.`,
      );
    } catch (error) {
      throw error instanceof ChannelError ? error : networkFailure(platform, toError(error));
    }
  }

  async #call(path: string, request: RequestInit, signal: AbortSignal): Promise<unknown> {
    const { platform, account } = this.#subject;
    const { api_root, app_secret, access_token } = this.#app;
    const url = new URL(`${api_root}/${path}`);
    // An app can be set to demand this. Meta checks it regardless, which shows up a wrong secret before any delivery.
    url.searchParams.set("appsecret_proof", hmac(app_secret, access_token.reveal()));
    const ms = request.body instanceof FormData ? UPLOAD_TIMEOUT_MS : CALL_TIMEOUT_MS;
    using limit = deadline(signal, ms);
    try {
      const response = await fetch(url, { ...request, headers: this.#authorization(), signal: limit.signal });
      const body = await response.text();
      if (!response.ok) throw failureOf(platform, account, response, body);
      return jsonIn(body);
    } catch (error) {
      throw error instanceof ChannelError ? error : networkFailure(platform, toError(error));
    }
  }

  #read<T>(shape: z.ZodType<T>, answer: unknown): T {
    const parsed = shape.safeParse(answer);
    if (parsed.success) return parsed.data;
    throw new ChannelError("uncertain", `${this.#subject.platform} gave an answer that makes no sense`);
  }

  #authorization(): Record<string, string> {
    return { authorization: `Bearer ${this.#app.access_token.reveal()}` };
  }
}

export function isMetas(address: string, apiRoot: string): boolean {
  if (!URL.canParse(address)) return false;
  const { origin, protocol, host } = new URL(address);
  return origin === new URL(apiRoot).origin || (protocol === "https:" && FILE_HOSTS.test(host));
}
