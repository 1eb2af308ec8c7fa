/** Serves the API as supervised tasks. Its code is loaded at the first request, so a daemon that gets none pays nothing. */
import { once } from "node:events";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { createServer, IncomingMessage, type RequestListener, type Server } from "node:http";
import type { ListenOptions } from "node:net";
import { dirname } from "node:path";
import type { Duplex } from "node:stream";
import type { Logger } from "pino";
import type { Config } from "../config/load.ts";
import { resolvePath } from "../config/paths.ts";
import { type Ingress, WEBHOOK_PATH } from "../reception/ingress.ts";
import { toError } from "../supervisor/outcome.ts";
import type { TaskContext } from "../supervisor/task.ts";
import { settlesWithin, untilAborted } from "../supervisor/waiting.ts";
import type { Api } from "./app.ts";

const CLOSE_GRACE_MS = 1000;

type PortConfig = Pick<Config, "api" | "file">;
type Port = Config["api"]["listen"];

/** Node hands every upgrade to its listener, but a client that only offers HTTP/2 expects an ordinary answer. */
class Incoming extends IncomingMessage {
  get upgrade(): boolean {
    return this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(_: boolean) {}
}

export class Listeners {
  /** While the API listens on one. */
  port: number | undefined;
  readonly #load: () => Promise<Api>;
  readonly #ingress: Ingress;
  readonly #log: Logger;
  #api: Promise<Api> | undefined;

  constructor(load: () => Promise<Api>, ingress: Ingress, log: Logger) {
    this.#load = load;
    this.#ingress = ingress;
    this.#log = log;
  }

  async serveControlSocket(path: string, task: TaskContext): Promise<void> {
    // We hold the data folder's lock, so a socket that is there was left by a crash.
    rmSync(path, { force: true });
    chmodSync(dirname(path), 0o700);
    await serve(this.#withApi(createServer(), true, false), { path }, task, () => chmodSync(path, 0o600));
  }

  async servePort(config: PortConfig, task: TaskContext): Promise<void> {
    const { listen, webhook_listen } = config.api;
    const server = this.#withApi(await serverFor(config), false, webhook_listen === undefined);
    try {
      await serveAt(server, listen, "Change api.listen, or set api.enabled = false.", task, (port) => {
        this.port = port;
        this.#log.info(`The API listens on ${urlOf(config, listen.host, port)}`);
      });
    } finally {
      this.port = undefined;
    }
  }

  /** The webhooks alone, so that opening this port to the world opens nothing else. */
  async serveWebhooks(config: PortConfig, at: Port, task: TaskContext): Promise<void> {
    const server = (await serverFor(config)).on("request", this.#takeWebhook);
    await serveAt(server, at, "Change api.webhook_listen.", task, (port) =>
      this.#log.info(`Webhooks are taken at ${urlOf(config, at.host, port)}${WEBHOOK_PATH}ACCOUNT`),
    );
  }

  readonly #takeWebhook: RequestListener = (request, response) => void this.#ingress.handle(request, response);

  #withApi(server: Server, control: boolean, takesWebhooks: boolean): Server {
    const withApi = (socket: Duplex, use: (api: Api) => unknown): void => {
      this.#api ??= this.#load();
      this.#api.then(use).catch((error: unknown) => {
        this.#log.error({ err: error }, "A request failed unexpectedly");
        socket.destroy();
      });
    };
    return server
      .on("request", (request, response) => {
        if (takesWebhooks && request.url?.startsWith(WEBHOOK_PATH)) this.#takeWebhook(request, response);
        else withApi(request.socket, (api) => api.handle(request, response, control));
      })
      .on("upgrade", (request, socket, head) => {
        socket.on("error", () => {});
        withApi(socket, (api) => api.upgrade(request, socket, head, control));
      });
  }
}

async function serveAt(
  server: Server,
  at: Port,
  fix: string,
  task: TaskContext,
  onListening: (port: number | undefined) => void,
): Promise<void> {
  try {
    await serve(server, at, task, onListening);
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    const why = error.code === "EADDRINUSE" ? "another program is using it" : String(error.code);
    throw new Error(`Cannot listen on ${at.host}:${at.port}: ${why}. ${fix}`);
  }
}

async function serve(
  server: Server,
  at: ListenOptions,
  { signal, progress }: TaskContext,
  onListening: (port: number | undefined) => void,
): Promise<void> {
  // The server's own list leaves out those that were upgraded.
  const sockets = new Set<Duplex>();
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  try {
    await once(server.listen(at), "listening");
    const address = server.address();
    onListening(typeof address === "string" ? undefined : address?.port);
    progress();
    await Promise.race([untilAborted(signal), once(server, "close")]);
  } finally {
    await settlesWithin(CLOSE_GRACE_MS, new Promise((resolve) => server.close(resolve)));
    for (const socket of sockets) socket.destroy();
  }
}

function urlOf({ api }: PortConfig, host: string, port: number | undefined): string {
  return `${api.tls ? "https" : "http"}://${host}:${port}`;
}

async function serverFor(config: PortConfig): Promise<Server> {
  const { tls, cert_file = "", key_file = "" } = config.api;
  if (!tls) return createServer({ IncomingMessage: Incoming });
  const https = await import("node:https");
  try {
    const [cert, key] = [cert_file, key_file].map((file) => readFileSync(resolvePath(config, file)));
    return https.createServer({ cert, key, IncomingMessage: Incoming });
  } catch (error) {
    throw new Error(`Cannot serve HTTPS: ${toError(error).message}. Check api.cert_file and api.key_file.`);
  }
}
