/**
 * HTTP for model calls. Node's own `fetch` gives up after five silent minutes, which a slow local
 * model can need for one prompt. This waits for as long as its signal allows. The vendors' SDKs
 * lend us their request types only: loading one costs 13 to 24 MiB.
 */
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { ProviderError } from "../provider-error.ts";
import { networkFailure, serverFailure } from "./failure.ts";
import { wellFormedJson } from "./json.ts";

/** Each token costs some 300 bytes of framing, so this is room for about 200,000 of them. */
export const MAX_RESPONSE_BYTES: number = 64 * 1024 * 1024;
const MAX_ERROR_BYTES = 16 * 1024;
const IDLE_CONNECTION_MS = 30_000;
/** A shorter key is a placeholder such as "ollama", and masking it would garble messages. */
const MIN_SECRET_CHARS = 10;

export type Body = AsyncIterable<Uint8Array>;

/** Each method rejects with a `ProviderError` unless the answer is a success. */
export interface Server {
  get(path: string, signal: AbortSignal): Promise<Body>;
  post(path: string, json: object, signal: AbortSignal): Promise<Body>;
  upload(path: string, mediaType: string, bytes: Buffer, signal: AbortSignal): Promise<Body>;
}

/** A server, with its own pool of connections. The key goes in `keyHeader`, and is masked in errors. */
export function connect(
  root: string,
  apiKey: string | undefined,
  extraHeaders: Readonly<Record<string, string>> = {},
  keyHeader = "authorization",
): Server {
  const key = apiKey?.trim() ?? "";
  const client = /^https:/i.test(root) ? https : http;
  const agent = new client.Agent({ keepAlive: true, timeout: IDLE_CONNECTION_MS });
  const headers = {
    "user-agent": "hallporter",
    ...extraHeaders,
    ...(key && { [keyHeader]: keyHeader === "authorization" ? `Bearer ${key}` : key }),
  };

  async function send(
    method: string,
    path: string,
    signal: AbortSignal,
    payload?: string | Buffer,
    mediaType = "application/json",
  ): Promise<Body> {
    const url = new URL(root + path);
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const request = client.request(
          url,
          { method, agent, headers: { "content-type": mediaType, ...headers }, signal },
          resolve,
        );
        request.on("error", reject).end(payload);
      });
      const status = response.statusCode ?? 0;
      if (status < 300) return capped(response, url.host);
      const body = await beginningOf(response);
      throw serverFailure(status, key.length < MIN_SECRET_CHARS ? body : body.replaceAll(key, "***"), response.headers);
    } catch (error) {
      throw networkFailure(error, url.host);
    }
  }

  return {
    get: (path, signal) => send("GET", path, signal),
    post: (path, json, signal) => send("POST", path, signal, wellFormedJson(json)),
    upload: (path, mediaType, bytes, signal) => send("POST", path, signal, bytes, mediaType),
  };
}

/** Takes a base URL as people write it: with a trailing slash, or with the start of the path to be added. */
export function trimUrl(url: string, surplus: RegExp): string {
  return url.trim().replace(/\/+$/, "").replace(surplus, "");
}

async function* capped(body: Body, host: string): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  try {
    for await (const chunk of body) {
      bytes += chunk.length;
      if (bytes > MAX_RESPONSE_BYTES) {
        throw new ProviderError("unavailable", `the answer is over ${MAX_RESPONSE_BYTES / 2 ** 20} MiB (${host})`);
      }
      yield chunk;
    }
  } catch (error) {
    throw networkFailure(error, host);
  }
}

async function beginningOf(body: Body): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of body) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length >= MAX_ERROR_BYTES) break;
  }
  return bytes.toString("utf8", 0, MAX_ERROR_BYTES);
}
