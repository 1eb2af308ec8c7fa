import type { z } from "zod";
import type { MatrixConfig } from "../../config/channels/matrix.ts";
import { jsonIn } from "../../config/lenient.ts";
import { toError } from "../../supervisor/outcome.ts";
import { deadline } from "../../supervisor/waiting.ts";
import { ChannelError, type ChannelFailure } from "../channel.ts";
import { networkFailure } from "../network-failure.ts";
import { refusal, whoami } from "./wire.ts";

const CALL_TIMEOUT_MS = 30_000;
const MAX_ANSWER_MIB = 32;

export interface Request {
  readonly method?: "POST" | "PUT";
  /** What follows `/_matrix`. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly body?: object | Blob;
  readonly timeoutMs?: number;
  /** Making it twice would do the thing twice. Sends are not like that: they carry a transaction id. */
  readonly unrepeatable?: true;
}

/** The homeserver's own answer. */
export class MatrixError extends ChannelError {
  readonly status: number;

  constructor(kind: ChannelFailure, message: string, status: number, retryAfterMs = 0) {
    super(kind, message, { retryAfterMs });
    this.status = status;
  }
}

/** A path of the client API, with each value in it escaped. */
export function api(parts: TemplateStringsArray, ...values: readonly string[]): string {
  return `/client/v3${String.raw(parts, ...values.map((value) => encodeURIComponent(value.toWellFormed())))}`;
}

/** For `catch`, where a refusal only means that there is nothing to be had. */
export function unlessRefused(error: unknown): undefined {
  if (error instanceof ChannelError && error.kind === "refused") return undefined;
  throw error;
}

/** The client-server API, with a deadline on every call and its errors sorted by what a caller can do about them. */
export class MatrixClient {
  readonly #account: string;
  readonly #config: MatrixConfig;
  #me: string | undefined;

  constructor(account: string, config: MatrixConfig) {
    this.#account = account;
    this.#config = config;
  }

  async me(signal: AbortSignal): Promise<string> {
    return this.#me ?? this.identify(signal);
  }

  async identify(signal: AbortSignal): Promise<string> {
    this.#me = (await this.call({ path: api`/account/whoami` }, whoami, signal)).user_id;
    return this.#me;
  }

  async call<T>(request: Request, answer: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    const { timeoutMs = CALL_TIMEOUT_MS } = request;
    using limit = deadline(signal, timeoutMs);
    const parsed = answer.safeParse(await readJson(await this.open(request, limit.signal), request));
    if (parsed.success) return parsed.data;
    throw new ChannelError(doubt(request), `The answer was not a homeserver's. Check ${this.#account}.homeserver.`);
  }

  /** The caller sets the deadline. `fetch` drops the token if it is redirected to another origin, as media may be. */
  async open(request: Request, signal: AbortSignal): Promise<Response> {
    const { method = "GET", path, query = {}, body } = request;
    const url = new URL(`${this.#config.homeserver}/_matrix${path}`);
    for (const [key, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(key, value);
    const payload =
      body instanceof Blob ? body : body && new Blob([JSON.stringify(body)], { type: "application/json" });
    const headers = { authorization: `Bearer ${this.#config.access_token.reveal()}` };
    const response = await fetch(url, { method, headers, body: payload ?? null, signal }).catch((error: unknown) => {
      throw lost(error, request);
    });
    if (response.ok) return response;
    throw this.#failure(response, refusal.parse(await readJson(response, request)), request);
  }

  #failure({ status, headers }: Response, answer: z.output<typeof refusal>, request: Request): MatrixError {
    const { errcode, error = "", retry_after_ms } = answer;
    const said = `The homeserver answered ${status}${errcode ? ` ${errcode}: ${error}`.slice(0, 300) : ""}`;
    if (status === 429 || errcode === "M_LIMIT_EXCEEDED") {
      const waitMs = retry_after_ms ?? (Number(headers.get("retry-after")) || 1) * 1000;
      return new MatrixError("rate_limit", said, status, waitMs);
    }
    if (status === 401) {
      const advice = `${this.#account}.access_token was refused (401). Log the bot in again, and put the new one in .env.`;
      return new MatrixError("unreachable", advice, status);
    }
    if (status >= 500) return new MatrixError(doubt(request), said, status);
    if (errcode || status === 413) return new MatrixError("refused", said, status);
    // Without a code it came from a proxy, or from some other server.
    return new MatrixError("unreachable", `${said}. Check ${this.#account}.homeserver.`, status);
  }
}

/** Nothing if it is not JSON. */
async function readJson({ body }: Response, request: Request): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of body ?? []) {
      bytes += chunk.length;
      if (bytes > MAX_ANSWER_MIB * 2 ** 20) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw lost(error, request);
  }
  if (bytes <= MAX_ANSWER_MIB * 2 ** 20) return jsonIn(Buffer.concat(chunks));
  throw new ChannelError("refused", `The homeserver's answer is over ${MAX_ANSWER_MIB} MiB.`);
}

function doubt({ unrepeatable }: Request): ChannelFailure {
  return unrepeatable ? "uncertain" : "unreachable";
}

function lost(error: unknown, request: Request): ChannelError {
  const failure = networkFailure("The homeserver", toError(error));
  return request.unrepeatable ? failure : new ChannelError("unreachable", failure.message, { cause: error });
}
