import { type Logger, LogLevel, webApi } from "@slack/bolt";
import type { z } from "zod";
import type { SlackConfig } from "../../config/channels/slack.ts";
import type { Secret } from "../../config/secret.ts";
import { toError } from "../../supervisor/outcome.ts";
import { type Deadline, deadline } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";
import { networkFailure } from "../network-failure.ts";
import { failureOf, httpFailure, unintelligible } from "./failure.ts";

export type Call = (api: webApi.WebClient) => Promise<unknown>;

const CALL_TIMEOUT_MS = 30_000;

/** The SDK logs to the console, messages and all. What matters reaches us as an error. */
export const SILENT: Logger = {
  debug() {},
  info() {},
  warn() {},
  error() {},
  setLevel() {},
  setName() {},
  getLevel: () => LogLevel.ERROR,
};

export function timeLimit(signal: AbortSignal, ms = CALL_TIMEOUT_MS): Deadline {
  return deadline(signal, ms);
}

/** Bolt's Web API client, held to one try per call, with a deadline and with its errors sorted. */
export class SlackClient {
  readonly account: string;
  readonly #config: SlackConfig;

  constructor(account: string, config: SlackConfig) {
    this.account = account;
    this.#config = config;
  }

  /** Gives the answer unread. */
  async call(signal: AbortSignal, call: Call): Promise<unknown> {
    using limit = timeLimit(signal);
    try {
      return await call(new webApi.WebClient(this.#config.bot_token.reveal(), this.options(limit.signal)));
    } catch (error) {
      throw failureOf(error, this.account, "bot_token");
    }
  }

  async read<T>(signal: AbortSignal, shape: z.ZodType<T>, call: Call): Promise<T> {
    const answer = shape.safeParse(await this.call(signal, call));
    if (!answer.success) throw unintelligible();
    return answer.data;
  }

  /** Asks for a socket's address, which is all that such a token can do, and leaves it unused. */
  async checkAppToken(token: Secret, signal: AbortSignal): Promise<void> {
    using limit = timeLimit(signal);
    try {
      await new webApi.WebClient(token.reveal(), this.options(limit.signal)).apps.connections.open();
    } catch (error) {
      throw failureOf(error, this.account, "app_token");
    }
  }

  /** The SDK takes a signal only through its `fetch`, so each call has a client of its own. */
  options(signal: AbortSignal): webApi.WebClientOptions {
    return {
      slackApiUrl: this.#config.api_root,
      logger: SILENT,
      retryConfig: { retries: 0 },
      fetch: (url, init) => fetchOnce(url, { ...init, signal }),
    };
  }

  /** `fetch` drops the token if it is redirected to another origin. */
  async get(url: string, signal: AbortSignal): Promise<Response> {
    const headers = { authorization: `Bearer ${this.#config.bot_token.reveal()}` };
    return fetchOnce(this.#atSlack(url), { headers, signal });
  }

  /** To an address that is its own credential, so without the token. */
  async post(url: string, body: Blob, signal: AbortSignal, timeoutMs?: number): Promise<void> {
    using limit = timeLimit(signal, timeoutMs);
    discard(await fetchOnce(this.#atSlack(url), { method: "POST", body, signal: limit.signal }));
  }

  /** Other apps can put any address into a file's description. */
  #atSlack(address: string): URL {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    if (url?.origin === new URL(this.#config.api_root).origin) return url;
    if (url?.protocol === "https:" && /(^|\.)slack\.com$/.test(url.host)) return url;
    throw new ChannelError("refused", "Its address is not one of Slack's.");
  }
}

async function fetchOnce(url: string | URL, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch((error: unknown) => {
    throw networkFailure("Slack", toError(error));
  });
  if (response.ok) return response;
  discard(response);
  throw httpFailure(response);
}

/** An unread body holds on to its connection. */
export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}
