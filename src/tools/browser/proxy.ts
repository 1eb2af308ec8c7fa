/**
 * The guard: a SOCKS5 proxy that is a session's only way out. Chromium hands it host names unresolved, so a redirect,
 * frame, worker, pop-up or WebSocket meets the same check, made on the very address that is connected to.
 */

import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { deadline } from "../../supervisor/waiting.ts";
import { bareHost } from "../web/addresses.ts";
import { PrivateAddress, publicLookup } from "../web/public-lookup.ts";
import { type Allowlists, type Block, passageTo } from "./visitor.ts";

const MAX_CONNECTIONS = 256;
const CONNECT_MS = 30_000;

const [VERSION, CONNECT, BY_NAME] = [5, 1, 3];
const NO_LOGIN = Buffer.from([VERSION, 0]);
const reply = (status: number): Buffer => Buffer.from([VERSION, status, 0, 1, 0, 0, 0, 0, 0, 0]);
const [GRANTED, REFUSED] = [reply(0), reply(2)];

/** Chromium gives one error for all of these, so the reason has to come from here. */
export interface Witness {
  blocked(target: URL, block: Block): void;
  unreachable(target: URL, code: string): void;
}

export interface Guard {
  readonly url: string;
  /** Cuts its connections too. */
  close(): void;
}

export async function startGuard(host: string, allowlists: Allowlists, witness: Witness): Promise<Guard> {
  const clients = new Set<Socket>();
  const server = createServer({ noDelay: true }, (client) => {
    const gone = new AbortController();
    clients.add(client);
    client.on("error", () => {});
    client.once("close", () => {
      clients.delete(client);
      gone.abort();
    });
    relay(client, allowlists, witness, gone.signal).catch(() => client.destroy());
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(0, host), "listening").catch((error: unknown) => {
    throw new Error(`The guard cannot listen on ${host} (${codeOf(error)}). Check browser.proxy_host.`);
  });
  // A failed `accept`, as when descriptors run out, costs only that connection.
  server.on("error", () => {});
  const address = server.address();
  return {
    url: `socks5://${host}:${typeof address === "object" && address?.port}`,
    close() {
      server.close();
      for (const client of clients) client.destroy();
    },
  };
}

async function relay(client: Socket, allowlists: Allowlists, witness: Witness, gone: AbortSignal): Promise<void> {
  using limit = deadline(gone, CONNECT_MS, () => new Error("It took too long."));
  const target = await readTarget(client, limit.signal);
  const passage = passageTo(target, allowlists);
  if (passage === "unlisted" || passage === "private") {
    witness.blocked(target, passage);
    return void client.end(REFUSED);
  }

  const upstream = connect({
    host: bareHost(target),
    port: Number(target.port || 80),
    noDelay: true,
    signal: gone,
    ...(passage === "if public" && { lookup: publicLookup }),
  });
  try {
    await once(upstream, "connect", { signal: limit.signal });
  } catch (error) {
    upstream.destroy();
    gone.throwIfAborted();
    if (error instanceof PrivateAddress) witness.blocked(target, "private");
    else witness.unreachable(target, limit.signal.aborted ? "ETIMEDOUT" : codeOf(error));
    return void client.end(REFUSED);
  }
  upstream.on("error", () => client.destroy());
  client.write(GRANTED);
  client.pipe(upstream).pipe(client);
}

/** RFC 1928, as far as Chromium speaks it: no login, and the host always as text, even when that is an address. */
async function readTarget(client: Socket, signal: AbortSignal): Promise<URL> {
  let unread = Buffer.alloc(0);
  const read = async (bytes: number): Promise<Buffer> => {
    while (unread.length < bytes) {
      const chunk: Buffer | null = client.read();
      if (chunk) unread = Buffer.concat([unread, chunk]);
      else await once(client, "readable", { signal });
    }
    const data = unread.subarray(0, bytes);
    unread = unread.subarray(bytes);
    return data;
  };
  const [version, methods] = await read(2);
  if (version !== VERSION || !methods) throw new Error("This is not SOCKS5.");
  await read(methods);
  client.write(NO_LOGIN);

  const [, command, , kind, length] = await read(5);
  if (command !== CONNECT || kind !== BY_NAME || !length) throw new Error("Only connections by name are made.");
  const host = (await read(length)).toString();
  const port = (await read(2)).readUInt16BE();
  return new URL(`http://${host.includes(":") ? `[${host}]` : host}:${port}`);
}

function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "no reason given";
}
