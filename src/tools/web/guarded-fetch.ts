/** A `fetch` that reaches public addresses only. It uses no proxy, whatever the environment says. */
import { Agent, fetch, Headers, type RequestInit, type Response } from "undici";
import { Refusal } from "../../config/refusal.ts";
import { toError } from "../../supervisor/outcome.ts";
import { isPrivateLiteral } from "./addresses.ts";
import { PrivateAddress, publicLookup } from "./public-lookup.ts";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
/** The only headers that follow a redirect to another origin. Any other may be a credential. */
const HARMLESS_HEADERS = ["accept", "content-type", "user-agent"];

export interface Guard {
  /** Whether the config lets this URL be at a private address. */
  mayBePrivate(url: URL): boolean;
  /** How to allow one, as a sentence. */
  readonly fix: string;
}

/** Callers set their own deadlines, and an event stream may be quiet for long. */
const NO_TIMEOUTS = { headersTimeout: 0, bodyTimeout: 0 };
const publicOnly = new Agent({ ...NO_TIMEOUTS, connect: { lookup: publicLookup } });
const anywhere = new Agent(NO_TIMEOUTS);

/** Checks each redirect as it would a first request. Rejects with a `Refusal` when the guard says no. */
export async function guardedFetch(start: URL, init: RequestInit, guard: Guard): Promise<Response> {
  let [url, request] = [start, init];
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    // A server chooses where it redirects to, so that name could carry its words to the model.
    const name = url.host === start.host ? url.host : `The host that ${start.host} redirects to`;
    const response = await fetchOnce(url, name, request, guard);
    const location = response.headers.get("location");
    if (!location || !REDIRECTS.includes(response.status) || init.redirect === "manual") return response;
    await response.body?.cancel();
    const next = new URL(location, url);
    const headers = [...new Headers(request.headers)].filter(
      ([name]) => next.origin === url.origin || HARMLESS_HEADERS.includes(name),
    );
    request = { ...request, headers, ...(response.status < 307 && { method: "GET", body: null }) };
    url = next;
  }
  throw new Refusal(`${start.host} redirects more than ${MAX_REDIRECTS} times.`);
}

async function fetchOnce(url: URL, name: string, init: RequestInit, guard: Guard): Promise<Response> {
  if (!/^https?:$/.test(url.protocol)) throw new Refusal("Only http and https URLs can be fetched.");
  if (url.username || url.password) throw new Refusal("A URL that holds a user name or a password cannot be fetched.");
  const refusal = (): Refusal => new Refusal(`${name} is not a public address. ${guard.fix}`);
  const allowed = guard.mayBePrivate(url);
  // A literal address is never looked up.
  if (!allowed && isPrivateLiteral(url)) throw refusal();
  try {
    return await fetch(url, { ...init, redirect: "manual", dispatcher: allowed ? anywhere : publicOnly });
  } catch (error) {
    init.signal?.throwIfAborted();
    const cause = toError(toError(error).cause ?? error);
    if (cause instanceof PrivateAddress) throw refusal();
    throw new Error(`${name} could not be reached (${"code" in cause ? cause.code : "bad request or response"}).`, {
      cause,
    });
  }
}

/** The first `maxBytes` of a body, counted after decompression. */
export async function readUpTo(response: Response, maxBytes: number): Promise<{ data: Buffer; cut: boolean }> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk);
    bytes += chunk.length;
    if (bytes > maxBytes) break;
  }
  return { data: Buffer.concat(chunks, Math.min(bytes, maxBytes)), cut: bytes > maxBytes };
}
