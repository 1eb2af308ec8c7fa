import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { Api, GrammyError, HttpError } from "grammy";
import type { TelegramConfig } from "../../config/channels/telegram.ts";
import { PermanentError, toError } from "../../supervisor/outcome.ts";
import { deadline } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";
import { networkFailure } from "../network-failure.ts";
import { plainFetch } from "./plain-fetch.ts";

type GrammySignal = Parameters<Api["getMe"]>[0];

export type Request<T> = (api: Api, signal: GrammySignal) => Promise<T>;

const CALL_TIMEOUT_MS = 30_000;
/** How long one of a host's addresses is tried before the next. Node's own 250 ms is too short for a slow link. */
const ADDRESS_ATTEMPT_MS = 1000;
/** Without it, a client that a change of config replaced would keep its connections for as long as the server does. */
const IDLE_CONNECTION_MS = 30_000;

/** grammY's client, with a deadline on every call and its errors sorted by what a caller can do about them. */
export class TelegramClient {
  readonly account: string;
  readonly config: TelegramConfig;
  readonly #transport: typeof http | typeof https;
  readonly #connection: Promise<{ api: Api; agent: http.Agent }>;

  constructor(account: string, config: TelegramConfig) {
    this.account = account;
    this.config = config;
    this.#transport = /^https:/i.test(config.api_root) ? https : http;
    this.#connection = this.#agent().then((agent) => ({
      agent,
      api: new Api(config.token.reveal(), {
        apiRoot: config.api_root,
        fetch: plainFetch(this.#transport.request, agent),
      }),
    }));
  }

  async call<T>(signal: AbortSignal, request: Request<T>, timeoutMs = CALL_TIMEOUT_MS): Promise<T> {
    using limit = deadline(signal, timeoutMs);
    try {
      // grammY declares a polyfill's signal type, and takes Node's own.
      return await request((await this.#connection).api, limit.signal as GrammySignal);
    } catch (error) {
      if (error instanceof GrammyError) throw this.#refusal(error);
      const cause = error instanceof HttpError ? error.error : error;
      throw networkFailure("Telegram", toError(limit.signal.aborted ? limit.signal.reason : cause));
    }
  }

  async download(fileId: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    const { file_path } = await this.call(signal, (api, limit) => api.getFile(fileId, limit)).catch(
      (error: unknown) => {
        if (!answerBehind(error)?.description.includes("too big")) throw error;
        throw new ChannelError("refused", "It is too large: Telegram hands bots files of up to 20 MB.");
      },
    );
    const { agent } = await this.#connection;
    const url = `${this.config.api_root}/file/bot${this.config.token.reveal()}/${file_path}`;
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      this.#transport
        .get(url, { agent, signal }, resolve)
        .on("error", (error) => reject(networkFailure("Telegram", error)));
    });
    const status = response.statusCode ?? 0;
    if (status === 200) return response;
    response.destroy();
    throw new ChannelError(status >= 500 ? "unreachable" : "refused", `Telegram answered ${status}.`);
  }

  async #agent(): Promise<http.Agent> {
    const { proxy, ipv4_only } = this.config;
    const options = {
      keepAlive: true,
      timeout: IDLE_CONNECTION_MS,
      autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS,
      ...(ipv4_only && { family: 4 }),
    };
    if (!proxy) return new this.#transport.Agent(options);
    const { HttpsProxyAgent } = await import("https-proxy-agent");
    return new HttpsProxyAgent(proxy.reveal(), options);
  }

  #refusal(cause: GrammyError): ChannelError {
    const { error_code: code, description, parameters } = cause;
    const said = `Telegram answered ${code}: ${description}`;
    if (code === 429)
      return new ChannelError("rate_limit", said, { cause, retryAfterMs: (parameters.retry_after ?? 1) * 1000 });
    if (isBadToken(cause)) {
      const advice = `${this.account}.token was refused (${code}). Get a new one from @BotFather and put it in .env.`;
      return new ChannelError("unreachable", advice, { cause });
    }
    return new ChannelError(code === 400 || code === 403 || code === 413 ? "refused" : "unreachable", said, { cause });
  }
}

/** Telegram's own answer, if that is what the error came from. */
export function answerBehind(error: unknown): GrammyError | undefined {
  return error instanceof ChannelError && error.cause instanceof GrammyError ? error.cause : undefined;
}

/** A malformed token is answered with 404. */
function isBadToken(answer: GrammyError | undefined): boolean {
  return answer?.error_code === 401 || answer?.error_code === 404;
}

/** For the error that ends a run of receiving. */
export function explained(error: unknown): unknown {
  const answer = answerBehind(error);
  if (error instanceof ChannelError && isBadToken(answer)) return new PermanentError(error.message);
  if (answer?.method === "setWebhook" && answer.error_code === 400)
    return new Error(`Telegram refused the webhook: ${answer.description}. Check webhook_url.`);
  if (answer?.error_code !== 409) return error;
  return new Error(
    /webhook/i.test(answer.description)
      ? "This bot has a webhook, so Telegram refuses polling (409). Call deleteWebhook on it, or use another token."
      : "Another program is polling with this bot's token (409). Stop it, or give each its own bot.",
  );
}
