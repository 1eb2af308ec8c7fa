/** What the fakes of WhatsApp and Messenger share: the Graph API's tokens and errors, and its signed webhooks. */
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer, request as httpRequest, type IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import type { Seen } from "../../channels/platform.ts";

export const APP = { access_token: "EAAG-the-token", app_secret: "the-app-secret", verify_token: "the-verify-token" };

export interface Fault {
  code: number;
  message: string;
  error_subcode?: number;
  /** Default: 400. */
  status?: number;
}

export class Refusal extends Error {
  readonly fault: Fault;
  /** The bot could not have known, so it does not count against it. */
  readonly isExcused: boolean;

  constructor(fault: string | Fault, isExcused = false) {
    super(typeof fault === "string" ? fault : fault.message);
    this.fault = typeof fault === "string" ? { code: 100, message: `(#100) ${fault}` } : fault;
    this.isExcused = isExcused;
  }
}

export function valid<T>(shape: z.ZodType<T>, value: unknown): T {
  const { data, error } = shape.safeParse(value);
  if (error) throw new Refusal(`Invalid parameter: ${error.message}`);
  return data;
}

export interface Sent extends Seen {
  to: string;
  /** How it is shown, such as `text`, `list` or `image`. */
  form: string;
  /** The request's body. */
  wire;
  /** By label. */
  payloads: Record<string, string>;
}

export function signed(payload: object, secret = APP.app_secret) {
  // Meta escapes all but ASCII, so JSON that is parsed and written again has another signature.
  const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const body = JSON.stringify(payload).replace(/[\u0080-\uffff]/g, escaped);
  const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
  return { method: "POST", headers: { "content-type": "application/json", "x-hub-signature-256": signature }, body };
}

export abstract class FakeGraph {
  readonly refused: string[] = [];
  readonly sent: Sent[] = [];
  readonly sendTimes: number[] = [];
  /** Each spoils one send. */
  readonly faults: (Fault | "hang")[] = [];
  /** Those who last wrote over a day ago. */
  readonly lapsed = new Set<string>();
  readonly acked: string[] = [];
  /** The path and `authorization` of each download. */
  readonly downloads: [string, string | undefined][] = [];
  readonly pending: object[] = [];
  menu: string[] = [];
  typed = false;
  subscribed = false;
  readonly #files = new Map<string, { data: Buffer; needsToken: boolean }>();
  readonly #server = createServer((request, response) => {
    this.#answer(request).then(
      ([status, body]) => response.writeHead(status).end(Buffer.isBuffer(body) ? body : JSON.stringify(body)),
      () => response.destroy(),
    );
  });
  #port = 0;
  #webhook: string | undefined;
  #isDelivering = false;

  /** Gives the answer, or throws a `Refusal`. */
  protected abstract route(call: string, query: URLSearchParams, body): object | Promise<object>;

  get origin() {
    return `http://127.0.0.1:${this.#port}`;
  }

  async up() {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = this.#server.address().port;
  }

  /** Only the API. Deliveries come from other machines. */
  async down() {
    await new Promise((resolve) => this.#server.close(resolve).closeAllConnections());
  }

  close() {
    this.#webhook = undefined;
    return this.down();
  }

  /** Gives its address. */
  host(name: string, data: Buffer, needsToken: boolean) {
    const path = `/files/${this.#files.size}/${encodeURIComponent(name)}`;
    this.#files.set(path, { data, needsToken });
    return `${this.origin}${path}?oh=signed`;
  }

  async subscribe(url: string) {
    this.subscribed = false;
    const query = { "hub.mode": "subscribe", "hub.verify_token": APP.verify_token, "hub.challenge": "1158201444" };
    // The account may not be open yet.
    for (let answer = ""; answer !== query["hub.challenge"] && this.#server.listening; await sleep(10))
      answer = await fetch(`${url}?${new URLSearchParams(query)}`).then((response) => response.text());
    [this.#webhook, this.subscribed] = [url, true];
    void this.#deliverAll();
  }

  /** It is tried until it is answered with 200. */
  deliver(payload: object) {
    this.pending.push(payload);
    void this.#deliverAll();
  }

  /** For a route to call once it has found a send valid. */
  protected async sending() {
    this.sendTimes.push(Date.now());
    const fault = this.faults.shift();
    if (fault === "hang") await new Promise(() => {});
    else if (fault) throw new Refusal(fault, true);
  }

  protected record(message: Pick<Sent, "to" | "form" | "wire" | "id"> & Partial<Sent>) {
    const { text = "", payloads = {} } = message;
    const blank = { text, payloads, bold: [], blocks: [], pings: false, previews: false };
    this.sent.push({ ...blank, versions: [text], buttons: Object.keys(payloads), ...message });
  }

  async #deliverAll() {
    if (this.#isDelivering) return;
    this.#isDelivering = true;
    while (this.#webhook && this.pending.length > 0) {
      const url = this.#webhook;
      const { body, ...options } = signed(this.pending[0]);
      const status = await new Promise((resolve) => {
        httpRequest(url, { ...options, agent: false }, (response) => resolve(response.resume().statusCode))
          .on("error", () => resolve(undefined))
          .end(body);
      });
      if (status === 200) this.pending.shift();
      else if (status) await sleep(20);
      // The next daemon will have another port, and this one may go to somebody else.
      else if (this.#webhook === url) this.#webhook = undefined;
    }
    this.#isDelivering = false;
  }

  async #answer(request: IncomingMessage): Promise<[number, object]> {
    const { pathname, searchParams } = new URL(request.url, this.origin);
    const { authorization, "content-type": type = "" } = request.headers;
    const hasToken = authorization === `Bearer ${APP.access_token}`;
    const content = new Response(await buffer(request), { headers: { "content-type": type } });
    try {
      const file = this.#files.get(pathname);
      if (file) this.downloads.push([pathname, authorization]);
      if (file && !file.needsToken) return [200, file.data];
      if (!hasToken) throw new Refusal({ code: 190, message: "Invalid OAuth access token." });
      if (file) return [200, file.data];
      const proof = createHmac("sha256", APP.app_secret).update(APP.access_token).digest("hex");
      if (searchParams.get("appsecret_proof") !== proof)
        throw new Refusal({ code: 100, message: "Invalid appsecret_proof provided in the API argument" });
      const isForm = type.startsWith("multipart/form-data");
      const body = isForm
        ? Object.fromEntries(await content.formData())
        : type === "application/json" && (await content.json());
      return [200, await this.route(`${request.method} ${pathname.replace(/^\/v\d+\.0\//, "")}`, searchParams, body)];
    } catch (error) {
      if (!error.isExcused) this.refused.push(`${request.method} ${pathname}: ${error.message}`);
      const { status = 400, ...fault } = error.fault;
      return [status, { error: { ...fault, type: "OAuthException", fbtrace_id: "AbCdEf" } }];
    }
  }
}

export function unknownObject(call: string) {
  return new Refusal({ code: 100, error_subcode: 33, message: `Unsupported request: ${call} does not exist` });
}
