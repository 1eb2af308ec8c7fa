/** Turns whatever went wrong, at any provider, into a `ProviderError`. */
import { type IncomingHttpHeaders, STATUS_CODES } from "node:http";
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import { type FailureKind, ProviderError } from "../provider-error.ts";

const MAX_MESSAGE_CHARS = 240;

const OUT_OF_FUNDS =
  /insufficient.(quota|funds|credits?|balance)|credit balance|(more|out of) credits|credits are depleted|billing.(error|hard.limit|not.active)|spend(ing)?.(limit|cap)|key limit exceeded|budget.{0,20}exceeded|usage limits/i;
const OVERFLOW =
  /context.(length|window|size|limit)|(prompt|input) is too long|too many (input )?tokens|exceeds the maximum number of tokens|maximum prompt length/i;
const NO_SUCH_MODEL =
  /model.not.found|model\b.{0,100}(not found|does not exist|decommissioned)|(unknown|invalid|not a valid) model|deployment.?not.?found|resource not found|api version not supported/i;
const BAD_KEY = /api.key.(not valid|invalid|expired)|(invalid|incorrect|pass a valid).api.key/i;
const WAIT_SECONDS = /(?:retry (?:in|after) |"retryDelay": *")([\d.]+) ?s/i;

/** An error inside a 200 may have only its name to go by. */
const STATUS_BY_NAME: Readonly<Record<string, number>> = {
  invalid_request_error: 400,
  invalid_prompt: 400,
  invalid_image: 400,
  image_parse_error: 400,
  content_filter: 400,
  authentication_error: 401,
  permission_error: 403,
  rate_limit_error: 429,
  rate_limit_exceeded: 429,
  too_many_requests: 429,
};

const NETWORK_FAULTS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "connection refused",
  ECONNRESET: "connection lost",
  EPIPE: "connection lost",
  ETIMEDOUT: "connection timed out",
  ENOTFOUND: "host not found",
  EAI_AGAIN: "DNS lookup failed",
  EHOSTUNREACH: "host unreachable",
  ENETUNREACH: "network unreachable",
  EPROTO: "TLS handshake failed",
};

const Detail = z.object({
  message: z.string(),
  type: z.string().catch(""),
  code: z.union([z.string(), z.number()]).catch(""),
});
type Detail = z.infer<typeof Detail>;
const Words = z.string().transform((message): Detail => ({ message, type: "", code: "" }));
const Envelope = z.union([
  z.object({ error: z.union([Detail, Words]) }).transform((body) => body.error),
  z.object({ detail: Words }).transform((body) => body.detail),
  Detail,
]);

/** An error that the server sent, under an error status or inside a 200. */
export function serverFailure(status: number, body: string, headers: IncomingHttpHeaders = {}): ProviderError {
  const detail = detailOf(body);
  const words = detail.message.replace(/\s+/g, " ").trim().slice(0, MAX_MESSAGE_CHARS);
  const stated = status === 200 ? impliedStatus(detail) : status;
  const reason = words || STATUS_CODES[stated ?? 500] || "no reason given";
  return new ProviderError(kindOf(stated ?? 500, body), stated ? `${stated}: ${reason}` : reason, {
    status: stated,
    retryAfterMs: retryAfterMs(headers, body),
  });
}

/** An error object that came inside a 200. */
export function streamFailure(error: unknown): ProviderError {
  return serverFailure(200, JSON.stringify({ error }));
}

/** What was said before the filter struck is no answer, and asking again would meet the same filter. */
export function filteredFailure(): ProviderError {
  return new ProviderError("bad_request", "its content filter stopped the answer");
}

export function networkFailure(cause: unknown, host: string): ProviderError {
  if (cause instanceof ProviderError) return cause;
  const { code, message } = Detail.catch({ message: "network fault", type: "", code: "" }).parse(cause);
  return new ProviderError("unavailable", `${NETWORK_FAULTS[code] ?? (message || code)} (${host})`, { cause });
}

function detailOf(body: string): Detail {
  const json = jsonIn(body);
  // Google wraps its error in an array.
  const known = Envelope.safeParse(Array.isArray(json) ? json[0] : json);
  if (known.success) return known.data;
  const isPage = body.trimStart().startsWith("<");
  return Words.parse(isPage ? (/<title>([^<]*)/i.exec(body)?.[1] ?? "") : body);
}

function impliedStatus({ code, type }: Detail): number | undefined {
  if (Number(code) >= 400 && Number(code) < 600) return Number(code);
  return STATUS_BY_NAME[code] ?? STATUS_BY_NAME[type];
}

/** The words outrank the status: an empty account is a 400, 402, 403 or 429, depending on who is asked. */
function kindOf(status: number, body: string): FailureKind {
  if (status === 402 || OUT_OF_FUNDS.test(body)) return "low_funds";
  if (status === 429) return "rate_limit";
  if (status === 413 || OVERFLOW.test(body)) return "context_overflow";
  if (status === 408 || status === 409 || status >= 500) return "unavailable";
  if (NO_SUCH_MODEL.test(body) || (status === 404 && /model|no endpoints/i.test(body))) return "unknown_model";
  if (status === 401 || status === 403 || BAD_KEY.test(body)) return "auth";
  return "bad_request";
}

/** Google states the wait only in the body, and so does Azure once a stream has begun. */
function retryAfterMs(headers: IncomingHttpHeaders, body: string): number | undefined {
  const after = headers["retry-after"] || undefined;
  const readings = [
    Number(headers["retry-after-ms"]),
    Number(after) * 1000,
    Date.parse(after ?? "") - Date.now(),
    Number(WAIT_SECONDS.exec(body)?.[1]) * 1000,
  ];
  const ms = readings.find(Number.isFinite);
  return ms === undefined ? undefined : Math.max(0, ms);
}
