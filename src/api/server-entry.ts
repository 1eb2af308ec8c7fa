/** From a request's body to a `[tools.NAME]` or `[plugins.NAME]` section, with no secret shown, lost or sent somewhere new. */

import { z } from "zod";
import { isTable, type Table, valueAt } from "../config/document.ts";
import type { ServerConfig } from "../config/mcp-schema.ts";
import type { KeyPath } from "../config/problem.ts";
import { Refusal } from "../config/refusal.ts";
import { MASK, type Redact } from "../config/secret.ts";
import { sha256 } from "../config/sha256.ts";
import type { Veiled } from "../config/veiled.ts";
import { type ConfigWriter, literal } from "../config/writer.ts";
import { needAdmin } from "./auth/admin.ts";
import { type Caller, may } from "./auth/caller.ts";

const CREDENTIAL = /key|token|secret|passw|credential|auth|cookie/i;
/** What `.env` can hold, after any scheme such as `Bearer`. */
const STORABLE = /^((?:[A-Z]\w+ )?)([!-&(-~]+)$/;

export const value = z.string().max(4096);
export const list = z.array(value).max(100).nullish();
const pairs = z
  .record(z.string().max(128), value)
  .refine((table) => Object.keys(table).length <= 50, "give at most 50")
  .nullish();

export const serverFields = z.object({
  transport: z.enum(["stdio", "http", "sse", ""]).nullish(),
  command: value.nullish().describe("It runs on the host, so it needs `admin`"),
  args: list,
  env: pairs,
  url: value.nullish(),
  headers: pairs,
  auth: z.enum(["", "oauth"]).nullish(),
  client_id: value.nullish(),
  client_secret: value.nullish(),
  scopes: list,
  allow_loopback: z.boolean().nullish(),
  request_timeout_secs: z.int().min(0).max(3600).nullish(),
  enabled: z.boolean().nullish(),
  trusted: z.boolean().nullish(),
  disabled_tools: list,
});
export type ServerFields = z.output<typeof serverFields>;

export interface EntryParts {
  readonly writer: ConfigWriter;
  readonly redact: Redact;
}

export function masked(text: Veiled | string, redact: Redact): string {
  return redact(typeof text === "string" ? text : text.join(""));
}

/** Replaces the section. `enabled`, `trusted` and `disabled_tools` are kept unless they are given. */
export function saveServer(
  { writer, redact }: EntryParts,
  caller: Caller,
  name: string,
  body: ServerFields,
  old?: ServerConfig,
): void {
  const oldUrl = old?.transport === "http" ? masked(old.url, redact) : undefined;
  if (body.command || old?.transport === "stdio") needAdmin(caller, "A server that runs a command on the host");
  if (body.allow_loopback || old?.allow_loopback) needAdmin(caller, "A server on this machine");
  if (body.trusted || old?.trusted) needAdmin(caller, "A trusted server");
  if (body.url !== oldUrl && JSON.stringify(body).includes(MASK))
    needAdmin(caller, "Sending a stored secret to another address");

  const isAdmin = may(caller, "admin");
  const plain = (text: string): string => (isAdmin ? text : literal(text));
  saveEntry(writer, ["tools", name], (document, store) => {
    const written = (...path: (string | number)[]): unknown => valueAt(document, ["tools", name, ...path]);
    if (!old && written()) throw new Refusal("There is an MCP server of that name. Choose another.", "conflict");
    // What comes back as it was shown stands for what is written, which may be a reference or hold a secret.
    const kept = (text: string | null | undefined, shown: string | undefined, was: unknown): unknown =>
      text === shown && was !== undefined ? was : text && plain(text);
    const secret = (text: string, ...path: string[]): unknown =>
      text === MASK ? (written(...path) ?? MASK) : setAside(text, name, path, isAdmin, store);
    const secrets = (key: "env" | "headers"): Table =>
      Object.fromEntries(Object.entries(body[key] ?? {}).map(([each, text]) => [each, secret(text, key, each)]));
    const oldArgs = old?.args.map((arg) => masked(arg, redact)) ?? [];
    const entry = {
      transport: body.transport,
      command: kept(body.command, old?.transport === "stdio" ? redact(old.command) : undefined, written("command")),
      args: body.args?.map((arg, index) => {
        const at = oldArgs[index] === arg ? index : oldArgs.indexOf(arg);
        return kept(arg, oldArgs[at], written("args", at));
      }),
      env: secrets("env"),
      url: kept(body.url, oldUrl, written("url")),
      headers: secrets("headers"),
      auth: body.auth,
      client_id: body.client_id && plain(body.client_id),
      client_secret: body.client_secret && secret(body.client_secret, "client_secret"),
      scopes: body.scopes?.map(plain),
      allow_loopback: body.allow_loopback,
      request_timeout_secs: body.request_timeout_secs,
      trusted: body.trusted ?? written("trusted"),
      disabled_tools: body.disabled_tools?.map(plain) ?? written("disabled_tools"),
    };
    return { ...onlySet(entry), enabled: (body.enabled ?? written("enabled")) === false ? false : undefined };
  });
}

/** Puts a secret in `.env`, and gives the reference to it. */
type Store = (variable: string, secret: string) => string;

export function saveEntry(writer: ConfigWriter, path: KeyPath, build: (document: Table, store: Store) => Table): void {
  // Tried with stand-ins first, so that a refused entry leaves `.env` as it was.
  writer.preview((document) => [[path, build(document, () => "stand-in")]]);
  writer.apply((document) => [[path, build(document, (...pair) => writer.saveSecret(...pair))]]);
}

/** What the config says for a value. One that is named like a credential goes to the store. */
export function setAside(text: string, server: string, path: string[], isAdmin: boolean, store: Store): string {
  const [, scheme, token] = STORABLE.exec(text) ?? [];
  const isReference = isAdmin && (path[0] === "env" ? /\$[{a-z_]/i : /\$\{/).test(text);
  if (!token || isReference || !CREDENTIAL.test(path.join())) return isAdmin ? text : literal(text);
  return `${scheme}${store(variableFor(server, path), token)}`;
}

export function onlySet(entry: Table): Table {
  const isSet = (item: unknown): boolean =>
    isTable(item) || Array.isArray(item) ? Object.keys(item).length > 0 : Boolean(item);
  return Object.fromEntries(Object.entries(entry).filter(([, item]) => isSet(item)));
}

/** The digest keeps one server from taking another's variable by a name that reads the same. */
function variableFor(server: string, path: readonly string[]): string {
  const digest = sha256(JSON.stringify([server, path]));
  return `MCP_${server}_${path.at(-1)}_${digest.slice(0, 8)}`.replace(/\W/g, "_").toUpperCase();
}
