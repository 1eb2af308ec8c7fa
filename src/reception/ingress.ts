/**
 * The one door for platforms that call us. It is plain `node:http`, so that it can be served on an address of its own,
 * with nothing else behind it. A 200 means that the delivery is on the disk.
 */

import { createHash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "pino";
import type { Accounts } from "../channels/accounts.ts";
import type { ChannelHost, Delivery, Webhook } from "../channels/channel.ts";
import { Recent } from "../channels/recent.ts";
import type { Settings } from "../config/schema.ts";
import { toError } from "../supervisor/outcome.ts";

export const WEBHOOK_PATH = "/api/messaging/webhook/";
const MAX_BODY_MIB = 3;
/** Beyond these, and after a restart, the inbox's keys make a replay harmless. */
const REMEMBERED_DELIVERIES = 2000;

export const NOT_SERVED = "Its webhook is served nowhere, since api.enabled is false. Set api.webhook_listen.";

/** Where deliveries are taken, if anywhere. */
export function webhookAddress({ enabled, listen, webhook_listen }: Settings["api"]): typeof webhook_listen {
  return webhook_listen ?? (enabled ? listen : undefined);
}

interface Answer {
  readonly status: number;
  /** Text, or else JSON. */
  readonly body?: unknown;
}

export class Ingress {
  readonly #accounts: Accounts;
  readonly #log: Logger;
  readonly #hosts = new Map<string, ChannelHost>();
  readonly #answered = new Recent<Answer>(REMEMBERED_DELIVERIES);

  constructor(accounts: Accounts, log: Logger) {
    this.#accounts = accounts;
    this.#log = log;
  }

  /** An account's deliveries go to this host until the result is disposed. */
  attend(account: string, host: ChannelHost): Disposable {
    this.#hosts.set(account, host);
    return { [Symbol.dispose]: () => void (this.#hosts.get(account) === host && this.#hosts.delete(account)) };
  }

  /** Never rejects. */
  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { status, body = "" } = await this.#answer(request).catch((error: unknown) => {
      this.#log.warn(`A webhook's delivery was not stored, so its sender will try again. ${toError(error).message}`);
      return refusal(503, "It was not stored. Try again.");
    });
    const isText = typeof body === "string";
    response.writeHead(status, {
      "content-type": isText ? "text/plain; charset=utf-8" : "application/json",
      "x-content-type-options": "nosniff",
      ...(!request.complete && { connection: "close" }),
    });
    response.end(isText ? body : JSON.stringify(body));
  }

  async #answer(request: IncomingMessage): Promise<Answer> {
    const [, path = "", query] = /^([^?]*)\??(.*)$/.exec(request.url ?? "") ?? [];
    const account = path.startsWith(WEBHOOK_PATH) ? path.slice(WEBHOOK_PATH.length) : "";
    const webhook = this.#accounts.get(account)?.channel.webhook;
    if (!webhook) return refusal(404, `No account takes webhooks there. The path is ${WEBHOOK_PATH}ACCOUNT.`);
    if (request.method === "GET" && webhook.challenge) {
      const challenge = webhook.challenge(new URLSearchParams(query));
      return challenge === undefined ? refusal(403, "The verify token is wrong.") : { status: 200, body: challenge };
    }
    if (request.method !== "POST") return refusal(405, "Deliveries are POSTs.");
    const delivery = await read(request);
    if (!delivery) return refusal(413, `A delivery may have ${MAX_BODY_MIB} MiB.`);
    if (!webhook.isGenuine(delivery)) return refusal(401, "The signature is wrong or missing. Check the secret.");
    if (webhook.isFresh?.(delivery, Date.now()) === false)
      return refusal(401, "The signature is stale. Check this machine's clock.");
    return this.#accept(account, webhook, delivery);
  }

  async #accept(account: string, webhook: Webhook, delivery: Delivery): Promise<Answer> {
    const key = createHash("sha256").update(`${account}:`).update(delivery.body).digest("base64");
    const earlier = this.#answered.get(key);
    if (earlier) return earlier;
    const host = this.#hosts.get(account);
    if (!host) return refusal(503, "This account is not receiving now. `hallporter status` says why.");
    return this.#answered.set(key, { status: 200, body: await webhook.accept(delivery, host) });
  }
}

/** Nothing if it is too large. */
async function read(request: IncomingMessage): Promise<Delivery | undefined> {
  const chunks: Buffer[] = [];
  let room = MAX_BODY_MIB * 2 ** 20;
  if (Number(request.headers["content-length"]) > room) return undefined;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    room -= chunk.length;
    if (room < 0) return undefined;
    chunks.push(chunk);
  }
  const headers = new Headers(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
  return { headers, body: Buffer.concat(chunks) };
}

function refusal(status: number, error: string): Answer {
  return { status, body: { error } };
}
