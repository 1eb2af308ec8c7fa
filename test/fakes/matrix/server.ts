import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { position, ROUTES } from "./routes.ts";
import { Refusal, refuse, World } from "./world.ts";

/** `lost`: the request has its effect, and then the connection breaks. */
export type Fault = { status: number; errcode?: string; retry_after_ms?: number } | "hang" | "lost";

const PATHS = [["sync", "GET client/v3/sync"], ...Object.entries(ROUTES).map(([name, [path]]) => [name, path])].map(
  ([name, path]) => ({ name, pattern: new RegExp(`^${path.replace(" ", " /_matrix/").replaceAll("*", "([^/]+)")}$`) }),
);

/** A homeserver that refuses what the specification and Synapse refuse. Its timelines and pages are short. */
export class FakeMatrix {
  readonly token = `syt_${randomUUID()}`;
  readonly world = new World();
  /** Every refusal that the bot earned. Injected faults are not here. */
  readonly refused = [];
  readonly #calls = [];
  readonly #faults: { name: string; fault: Fault }[] = [];
  readonly #polls = new Map<ServerResponse, () => void>();
  readonly #server = createServer((request, response) => void this.#serve(request, response));
  #port = 0;

  static async start(): Promise<FakeMatrix> {
    const matrix = new FakeMatrix();
    await matrix.up();
    return matrix;
  }

  private constructor() {
    this.#server.keepAliveTimeout = 0;
    this.world.onChange = () => queueMicrotask(() => this.#polls.forEach((answer) => void answer()));
  }

  get url() {
    return `http://127.0.0.1:${this.#port}`;
  }

  /** A sync is waiting, so the bot has taken all that there is. */
  get polling() {
    return this.#polls.size > 0;
  }

  async up() {
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = this.#server.address().port;
  }

  async down() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  close() {
    return this.down();
  }

  /** Each fault meets one call of the route, in order. A `send` is that of a new message. */
  fail(name: string, ...faults: Fault[]) {
    this.#faults.push(...faults.map((fault) => ({ name, fault })));
  }

  calls(name: string) {
    return this.#calls.filter((call) => call.name === name);
  }

  async #serve(request: IncomingMessage, response: ServerResponse) {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const url = new URL(request.url, this.url);
    const line = `${request.method} ${url.pathname}`;
    const route = PATHS.find(({ pattern }) => pattern.test(line));
    try {
      if (!route) refuse(404, "M_UNRECOGNIZED", "Unrecognized request");
      if (request.headers.authorization !== `Bearer ${this.token}`) refuse(401, "M_UNKNOWN_TOKEN", "Invalid token");
      const json = request.method === "GET" || route.name === "upload" ? undefined : JSON.parse(String(body));
      const isAside = route.name === "send" && /^m\.(replace|annotation)$/.test(json["m.relates_to"]?.rel_type);
      const args = route.pattern.exec(line).slice(1).map(decodeURIComponent);
      const query = Object.fromEntries(url.searchParams);
      const call = { name: isAside ? "relate" : route.name, args, query, json, body, at: Date.now() };
      this.#calls.push(call);

      const armed = this.#faults.findIndex(({ name }) => name === call.name);
      const fault = armed < 0 ? undefined : this.#faults.splice(armed, 1)[0].fault;
      if (fault === "hang") return;
      if (typeof fault === "object") return reply(response, { ...fault, error: "Injected" }, fault.status);
      if (route.name === "sync") return this.#sync(query, response);
      const result = ROUTES[route.name][1](this.world, call);
      if (fault === "lost") response.destroy();
      else reply(response, result);
    } catch (error) {
      const { status, errcode, message } =
        error instanceof Refusal ? error : new Refusal(400, "M_NOT_JSON", `${error}`);
      this.refused.push({ line, errcode, message });
      reply(response, { errcode, error: message }, status);
    }
  }

  #sync({ since: token, filter = "{}", timeout = "0" }: Record<string, string>, response: ServerResponse) {
    const since = position(token, this.world);
    const answer = (evenIfEmpty = false) => {
      const rooms = this.world.sync(since, JSON.parse(filter).room?.timeline ?? {});
      if (!rooms && !evenIfEmpty) return;
      this.world.repeats.clear();
      this.#polls.delete(response);
      reply(response, { next_batch: `s${this.world.events.length}`, rooms });
    };
    const timer = setTimeout(() => response.writableEnded || answer(true), Number(timeout));
    response.on("close", () => {
      clearTimeout(timer);
      this.#polls.delete(response);
    });
    if (since !== undefined && timeout !== "0") this.#polls.set(response, answer);
    answer(!this.#polls.has(response));
  }
}

function reply(response: ServerResponse, body: object, status = 200) {
  if (Buffer.isBuffer(body)) response.end(body);
  else response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
