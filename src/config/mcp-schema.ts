/** MCP servers: `[tools.NAME]` for each, and `[mcp]` for what they share. */
import { z } from "zod";
import { Secret } from "./secret.ts";
import { hostList } from "./tools-schema.ts";
import { name, parsed, text, timeLimit } from "./values.ts";
import { veil, veilArguments } from "./veiled.ts";

const DEFAULT_TIMEOUT_SECS = 30;
const DEFAULT_RESTARTS = 3;

/** The transport sets these, and a value of the user's would break it. */
const RESERVED_HEADER =
  /^(accept|connection|content-(length|type)|expect|host|keep-alive|last-event-id|mcp-.*|te|trailer|transfer-encoding|upgrade)$/i;

const headerName = z
  .string()
  .regex(/^[\w!#$%&'*+.^`|~-]+$/, "is not a header's name. Use letters, digits and -.")
  .refine((header) => !RESERVED_HEADER.test(header), "is a header that Hallporter sets itself. Remove it.");

const oneLineSecret = parsed(
  (value) => (/^[\t -~]+$/.test(value) ? new Secret(value) : undefined),
  "is empty or holds stray characters. Use plain ASCII on one line.",
);

export const childText = z.string().refine((value) => !value.includes("\0"), "holds a NUL character. Remove it.");

/** Unlike a base URL it keeps a final slash, which some servers insist on. */
const endpoint = parsed(
  (value) => (/^https?:\/\/\S+$/i.test(value) && URL.canParse(value) ? veil(value) : undefined),
  'is not a URL. Start it with "http://" or "https://".',
);

export const local = {
  command: childText.min(1).optional().describe("The program of a local server. It runs in the config's folder."),
  args: z.array(childText).transform(veilArguments).prefault([]).describe("Its arguments. No shell reads them."),
  env: z
    .record(
      z.string().regex(/^[a-z_]\w*$/i, "is not a variable's name. Use letters, digits and _."),
      childText.transform((value) => new Secret(value)),
    )
    .default({})
    .describe("Its variables, beside `PATH`, `HOME`, `USER`, `LANG`, `TZ` and `TMPDIR`. `$VAR` expands here too."),
};

const remote = {
  url: endpoint.optional().describe("The address of a remote server."),
  headers: z.record(headerName, oneLineSecret).default({}).describe("Sent with each request to it."),
  auth: z.enum(["", "oauth"]).optional().describe("Set to `oauth` if an owner must log in to it."),
  client_id: text.optional().describe("For OAuth. Default: Hallporter registers itself."),
  client_secret: oneLineSecret.optional().describe("The secret that goes with `client_id`, if there is one."),
  scopes: z.array(text).default([]).describe("The OAuth scopes to ask for. Default: those that the server names."),
  allow_loopback: z.boolean().default(false).describe("Let it, and its login server, be on this machine."),
};

/** For plugins too. */
export const usage = {
  enabled: z.boolean().default(true).describe("Set to false to keep the entry without using it."),
  trusted: z.boolean().default(false).describe("Do not treat its results as untrusted content."),
  disabled_tools: z.array(text).default([]).describe("Tools to leave out, by the server's own name or a glob."),
  request_timeout_secs: z.int().min(0).optional().describe("In place of `mcp.request_timeout_secs`."),
};

const server = z
  .strictObject({
    transport: z
      .enum(["stdio", "http", "sse"])
      .optional()
      .describe("`http` and `sse` both try Streamable HTTP, then old SSE. Default: by `command` or `url`."),
    ...local,
    ...remote,
    ...usage,
    idempotent: z.boolean().optional().describe("Has no effect: a call that may change something is never repeated."),
  })
  .transform(({ transport, command, url, ...rest }, context) => {
    const refuse = (key: string, message = ""): never => {
      context.addIssue({ code: "custom", path: [key], message });
      return z.NEVER;
    };
    if (command && url) return refuse("url", "cannot stand beside command. Remove one of the two.");
    if (transport ? transport === "stdio" : !url) {
      if (!command) return refuse("command");
      if (rest.auth) return refuse("auth", "is only for a server with a url. Pass a key in env.");
      return { ...rest, transport: "stdio" as const, command };
    }
    if (!url) return refuse("url");
    if (rest.client_secret && !rest.client_id) return refuse("client_id");
    if (rest.client_id && !rest.auth) return refuse("client_id", 'is only for OAuth. Add auth = "oauth".');
    return { ...rest, transport: "http" as const, url };
  });

export const serversSchema = z.record(name, server).default({});
export type ServerConfig = z.output<typeof server>;
export type RemoteServerConfig = Extract<ServerConfig, { transport: "http" }>;

/** As in Denkeeper, 0 selects the default. */
function countOr(fallback: number): z.ZodPrefault<z.ZodType<number, number>> {
  return z
    .int()
    .min(0)
    .transform((count) => count || fallback)
    .prefault(fallback);
}

export const mcpSchema = z.strictObject({
  request_timeout_secs: countOr(DEFAULT_TIMEOUT_SECS).describe("How long a server may take to start or to answer."),
  auto_restart: z.boolean().default(true).describe("Set to false to leave a failed server down."),
  max_restart_attempts: countOr(DEFAULT_RESTARTS).describe("How many restarts in a row a failing server gets."),
  restart_cooldown: timeLimit
    .prefault("5m")
    .describe("How long a server must stay up, or stay down, to get its restarts back."),
  url_allowlist: hostList.describe("If set, the only hosts of remote servers. One named in full may be private."),
});
export type McpConfig = z.output<typeof mcpSchema>;
