/** Opens a session over the transport that the config names. The SDK is loaded with this file, and not before. */
import { unescape as percentDecode } from "node:querystring";
import {
  type FetchLike,
  SdkHttpError,
  SSEClientTransport,
  StreamableHTTPClientTransport,
} from "@modelcontextprotocol/client";
import type { RemoteServerConfig } from "../../config/mcp-schema.ts";
import { type Redact, revealed } from "../../config/secret.ts";
import { unveil } from "../../config/veiled.ts";
import { PermanentError, toError } from "../../supervisor/outcome.ts";
import { settlesWithin } from "../../supervisor/waiting.ts";
import type { Plugins } from "../plugins/plugins.ts";
import { type Launch, minimalEnvironment } from "../shell/process-group.ts";
import { isListedHost } from "../web/addresses.ts";
import { ChildTransport } from "./child-transport.ts";
import { Connection, type Link } from "./connection.ts";
import type { Login } from "./login.ts";
import { OAuth } from "./oauth.ts";
import { fetchThrough, guardFor } from "./remote-fetch.ts";
import type { ServerSettings } from "./settings.ts";

const SHOWN_STDERR_CHARS = 500;
const LEAVE_MS = 1000;
/** How a server that predates Streamable HTTP answers its first request. */
const NOT_STREAMABLE = [400, 404, 405];

export interface Attempt {
  readonly settings: ServerSettings;
  readonly login: Login | undefined;
  readonly plugins: Plugins;
  readonly redact: Redact;
  readonly signal: AbortSignal;
}

export async function connect(attempt: Attempt): Promise<Connection> {
  const { name, entry, folder } = attempt.settings;
  if (entry.transport === "http") return dial(entry, attempt);
  if (entry.transport === "plugin") {
    const { launch, cleanUp } = await attempt.plugins.prepare(name, entry, attempt.signal);
    return start(launch, attempt, cleanUp);
  }
  const env = { ...minimalEnvironment(), ...revealed(entry.env) };
  return start({ argv: [entry.command, ...entry.args.map(unveil)], cwd: folder, env }, attempt);
}

async function start(launch: Launch, attempt: Attempt, cleanUp?: Link["cleanUp"]): Promise<Connection> {
  const { settings, redact, signal } = attempt;
  const transport = new ChildTransport(launch);
  try {
    return await new Connection({ transport, fate: () => transport.fate, cleanUp }, settings.timeoutMs).open(signal);
  } catch (error) {
    // Only a failed start is explained in the server's words. Later they may hold what people said.
    const lastWords = redact(transport.stderrTail).replace(/\s+/g, " ").trim().slice(-SHOWN_STDERR_CHARS);
    throw lastWords ? new Error(`${toError(error).message} It last wrote: ${lastWords}`) : error;
  }
}

async function dial(entry: RemoteServerConfig, { settings, login, signal }: Attempt): Promise<Connection> {
  const { timeoutMs, shared } = settings;
  const { url, headers } = addressOf(entry);
  if (shared.url_allowlist.length > 0 && !isListedHost(shared.url_allowlist, url))
    throw new PermanentError(`${url.host} is not in mcp.url_allowlist. Add it there, or empty the list.`);

  const guarded = fetchThrough(guardFor(entry.allow_loopback, shared.url_allowlist));
  const oauth = login && new OAuth({ url, entry, login, fetch: guarded, timeoutMs, signal });
  await oauth?.redeem();
  const fetch: FetchLike = oauth ? (to, init) => oauth.fetch(to, init) : guarded;
  // The transports keep to the server's origin, and the login does not use them. So the headers reach nobody else.
  const options = { fetch, requestInit: { headers } };

  try {
    const transport = new StreamableHTTPClientTransport(url, options);
    const leave = (): Promise<boolean> => settlesWithin(LEAVE_MS, transport.terminateSession());
    return await new Connection({ transport, leave }, timeoutMs).open(signal);
  } catch (error) {
    const { cause } = toError(error);
    if (!(cause instanceof SdkHttpError && NOT_STREAMABLE.includes(cause.status))) throw error;
    return new Connection({ transport: new SSEClientTransport(url, options) }, timeoutMs).open(signal).catch((old) => {
      // The old transport turns whatever `fetch` throws into text.
      login?.throwIfNeeded();
      throw new Error(`${toError(error).message} As old SSE it failed too: ${toError(old).message}`);
    });
  }
}

/** `fetch` refuses a URL that holds credentials, so they move to the header that they stand for. */
function addressOf(entry: RemoteServerConfig): { url: URL; headers: Headers } {
  const url = new URL(unveil(entry.url));
  const headers = new Headers(revealed(entry.headers));
  if ((url.username || url.password) && !headers.has("authorization")) {
    const pair = percentDecode(`${url.username}:${url.password}`);
    headers.set("authorization", `Basic ${Buffer.from(pair).toString("base64")}`);
  }
  url.username = "";
  url.password = "";
  return { url, headers };
}
