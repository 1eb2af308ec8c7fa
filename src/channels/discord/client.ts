import type { RESTOptions } from "discord.js";
import {
  DiscordAPIError,
  HTTPError,
  type InternalRequest,
  RateLimitError,
  REST,
  RESTJSONErrorCodes,
  RequestMethod,
  type RouteLike,
} from "discord.js";
import type { z } from "zod";
import type { DiscordConfig } from "../../config/channels/discord.ts";
import type { Secret } from "../../config/secret.ts";
import { toError } from "../../supervisor/outcome.ts";
import { deadline, sleep } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";
import { networkFailure } from "../network-failure.ts";

const CALL_TIMEOUT_MS = 30_000;
const UPLOAD_TIMEOUT_MS = 300_000;

export interface Call extends Pick<InternalRequest, "method" | "body" | "files" | "query" | "auth"> {
  readonly route: RouteLike;
  /** The permissions that it takes, as Discord's settings name them. A refusal does not say which. */
  readonly needs?: string;
}

export class TokenRefused extends ChannelError {
  constructor(account: string, code: number) {
    const fix = "Press Reset Token on the Bot page of the Developer Portal, and put the new one in .env.";
    super("unreachable", `${account}.token was refused (${code}). ${fix}`);
  }
}

/**
 * The REST client of discord.js, made to try once and never to wait out a rate limit. Every call that
 * we make can be repeated safely, a send thanks to its nonce, so no failure is "uncertain".
 */
export class DiscordClient {
  readonly #account: string;
  readonly #token: Secret;
  readonly #rest: REST;

  constructor(account: string, { token, api_root }: DiscordConfig) {
    this.#account = account;
    this.#token = token;
    this.#rest = new REST({
      api: api_root,
      retries: 0,
      timeout: UPLOAD_TIMEOUT_MS,
      rejectOnRateLimit: () => true,
      // Its own way shares a global with every other copy of undici, and cannot upload once a newer one has loaded.
      // The two declare the same interfaces apart.
      makeRequest: fetch as unknown as RESTOptions["makeRequest"],
    });
  }

  async call<T>({ route, needs, ...request }: Call, answer: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    const timeoutMs = request.files ? UPLOAD_TIMEOUT_MS : CALL_TIMEOUT_MS;
    using limit = deadline(signal, timeoutMs);
    // The library forgets its token after any 401.
    const body = await this.#rest
      .setToken(this.#token.reveal())
      .request({ ...request, fullRoute: route, signal: limit.signal })
      .catch((error: unknown) => {
        throw this.#failure(toError(limit.signal.aborted ? limit.signal.reason : error), needs);
      });
    const parsed = answer.safeParse(body);
    if (parsed.success) return parsed.data;
    throw new ChannelError("unreachable", `The answer was not one of Discord's. Check ${this.#account}.api_root.`);
  }

  get<T>(route: RouteLike, answer: z.ZodType<T>, signal: AbortSignal, query?: URLSearchParams): Promise<T> {
    return this.call({ method: RequestMethod.Get, route, query }, answer, signal);
  }

  /** The library's errors hold the request, and so a message's text. They are not kept as causes. */
  #failure(error: Error, needs = "View Channel and Read Message History"): ChannelError {
    if (error instanceof RateLimitError) {
      const retryAfterMs = Math.ceil(error.retryAfter) || 1000;
      return new ChannelError("rate_limit", `Discord asks for a pause of ${retryAfterMs} ms.`, { retryAfterMs });
    }
    if (error instanceof HTTPError) return new ChannelError("unreachable", `Discord answered ${error.status}.`);
    if (!(error instanceof DiscordAPIError)) return connectionFailure(error);
    if (error.status === 401) return new TokenRefused(this.#account, 401);
    // An answer with no code of Discord's comes from a proxy in front of it, and may change.
    const isFinal = typeof error.code === "number" || error.status === 413;
    return new ChannelError(isFinal ? "refused" : "unreachable", explain(error, needs));
  }
}

export function connectionFailure(cause: Error): ChannelError {
  return new ChannelError("unreachable", networkFailure("Discord", cause).message, { cause });
}

/** Sits out rate limits. It is for receiving, where there is no outbox to try again later. */
export async function patiently<T>(signal: AbortSignal, call: () => Promise<T>): Promise<T> {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (signal.aborted || !(error instanceof ChannelError && error.kind === "rate_limit")) throw error;
      await sleep(error.retryAfterMs, signal);
    }
  }
}

export function isRefusal(error: unknown): boolean {
  return error instanceof ChannelError && error.kind === "refused";
}

function explain({ code, status, message }: DiscordAPIError, needs: string): string {
  const grant = (permissions: string): string =>
    `The bot lacks a permission in that Discord channel (${code}). Give its role ${permissions} there.`;
  switch (code) {
    case RESTJSONErrorCodes.MissingAccess:
      return grant("View Channel");
    case RESTJSONErrorCodes.MissingPermissions:
      return grant(needs);
    case RESTJSONErrorCodes.CannotReplyWithoutPermissionToReadMessageHistory:
      return grant("Read Message History");
    case RESTJSONErrorCodes.CannotSendMessagesToThisUser:
      return `Discord lets the bot write to this user only if they share a server and allow direct messages from it (${code}).`;
    default:
      return `Discord answered ${status}: ${message.replaceAll("\n", "; ")}`;
  }
}
