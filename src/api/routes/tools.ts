/** MCP servers, which the config and the API call tools. */
import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import type { ServerConfig } from "../../config/mcp-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { MASK } from "../../config/secret.ts";
import { name as serverName } from "../../config/values.ts";
import type { McpServers, ServerReport } from "../../tools/mcp/servers.ts";
import type { Toolbox } from "../../tools/toolbox.ts";
import { type Caller, may } from "../auth/caller.ts";
import { type Route, route } from "../route.ts";
import { type EntryParts, masked, type ServerFields, saveServer, serverFields } from "../server-entry.ts";

const MAX_SERVERS = 100;
const STATUS = {
  connected: "connected",
  connecting: "connecting",
  "needs login": "pending_auth",
  down: "error",
} as const;

/** Of a server or a plugin. */
export interface Health {
  readonly name: string;
  readonly status: "connected" | "connecting" | "pending_auth" | "error" | "disabled";
  readonly restartCount: number;
  readonly lastError: string;
  readonly uptimeSecs: number;
}

export interface ToolHealth extends Health {
  /** As in Denkeeper, any remote server is `sse`. */
  readonly transport: "stdio" | "sse";
}

export interface ToolInfo extends ToolHealth {
  readonly command: string;
  readonly argsCount: number;
  readonly url: string;
  readonly authType: "" | "oauth";
  readonly toolNames: readonly string[];
  /** Its tools that could not be offered, each with the reason. */
  readonly leftOut: readonly string[];
  /** Only for `admin`: whoever follows it chooses the account. */
  readonly loginLink: string | undefined;
}

/** It can be sent back as it is: a mask stands for the secret that is stored. */
export interface ToolDetails extends ToolInfo {
  readonly args: readonly string[];
  /** These two are plain objects on the wire. */
  readonly env: ReadonlyMap<string, string>;
  readonly headers: ReadonlyMap<string, string>;
  readonly auth: "" | "oauth";
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scopes: readonly string[];
  readonly allowLoopback: boolean;
  readonly requestTimeoutSecs: number;
  readonly enabled: boolean;
  readonly trusted: boolean;
  readonly disabledTools: readonly string[];
}

export interface ToolList {
  readonly tools: readonly ToolInfo[];
}

export interface ToolParts extends EntryParts {
  readonly config: Live<Config>;
  readonly mcp: McpServers;
  readonly toolbox: Toolbox;
  reload(): Promise<void>;
}

export function healthOf(name: string, report: ServerReport | undefined): Health {
  const since = report?.state === "connected" ? report.task?.startedAt : undefined;
  return {
    name,
    status: report ? STATUS[report.state] : "disabled",
    restartCount: report?.task?.restarts ?? 0,
    lastError: report?.problem ?? "",
    uptimeSecs: since ? (Date.now() - since) / 1000 : 0,
  };
}

export function toolRoutes(parts: ToolParts): Route[] {
  const { config, mcp, toolbox, writer, redact, reload } = parts;
  const [read, write] = ["tools:read", "tools:write"] as const;
  const entryOf = (name: string): ServerConfig => {
    const entry = Object.hasOwn(config().tools, name) ? config().tools[name] : undefined;
    if (!entry) throw new Refusal("There is no MCP server of that name.", "not_found");
    return entry;
  };
  const health = (name: string): ToolHealth => {
    const { transport } = entryOf(name);
    const report = mcp.list().find((each) => each.name === name);
    return { ...healthOf(name, report), transport: transport === "stdio" ? "stdio" : "sse" };
  };
  const describe = (name: string, caller: Caller): ToolInfo => {
    const entry = entryOf(name);
    const report = mcp.list().find((each) => each.name === name);
    return {
      ...health(name),
      command: entry.transport === "stdio" ? masked(entry.command, redact) : "",
      argsCount: entry.args.length,
      url: entry.transport === "http" ? masked(entry.url, redact) : "",
      authType: entry.auth ?? "",
      toolNames: report?.tools ?? [],
      leftOut: report?.leftOut ?? [],
      loginLink: may(caller, "admin") ? report?.loginLink : undefined,
    };
  };
  const save = async (caller: Caller, name: string, body: ServerFields, old?: ServerConfig): Promise<ToolInfo> => {
    saveServer(parts, caller, name, body, old);
    await reload();
    await toolbox.ready();
    return describe(name, caller);
  };

  return [
    route(
      "GET tools",
      { scope: read, summary: "List the MCP servers" },
      ({ caller }): ToolList => ({ tools: Object.keys(config().tools).map((name) => describe(name, caller)) }),
    ),
    route(
      "GET tools/:name",
      { scope: read, summary: "An MCP server, with its secrets masked" },
      ({ param, caller }): ToolDetails => {
        const entry = entryOf(param("name"));
        const masks = (table: object): Map<string, string> => new Map(Object.keys(table).map((key) => [key, MASK]));
        return {
          ...describe(param("name"), caller),
          args: entry.args.map((arg) => masked(arg, redact)),
          env: masks(entry.env),
          headers: masks(entry.headers),
          auth: entry.auth ?? "",
          clientId: redact(entry.client_id ?? ""),
          clientSecret: entry.client_secret ? MASK : "",
          scopes: entry.scopes,
          allowLoopback: entry.allow_loopback,
          requestTimeoutSecs: entry.request_timeout_secs ?? 0,
          enabled: entry.enabled,
          trusted: entry.trusted,
          disabledTools: entry.disabled_tools,
        };
      },
    ),
    route("GET tools/:name/health", { scope: read, summary: "How an MCP server is doing" }, ({ param }) =>
      health(param("name")),
    ),
    route(
      "POST tools",
      { scope: write, summary: "Add an MCP server", body: serverFields.extend({ name: serverName }), status: 201 },
      ({ caller, body: { name, ...body } }) => {
        if (Object.keys(config().tools).length >= MAX_SERVERS)
          throw new Refusal(`There are ${MAX_SERVERS} MCP servers. Remove some.`, "conflict");
        return save(caller, name, body);
      },
    ),
    route(
      "PUT tools/:name",
      { scope: write, summary: "Replace an MCP server's settings", body: serverFields },
      ({ caller, param, body }) => save(caller, param("name"), body, entryOf(param("name"))),
    ),
    route("DELETE tools/:name", { scope: write, summary: "Remove an MCP server", status: 204 }, async ({ param }) => {
      entryOf(param("name"));
      writer.apply(() => [[["tools", param("name")], undefined]]);
      await reload();
    }),
    route("POST tools/:name/restart", { scope: write, summary: "Restart an MCP server" }, ({ param, caller }) => {
      if (!entryOf(param("name")).enabled) throw new Refusal("That server is disabled. Enable it first.", "conflict");
      mcp.restart(param("name"));
      return { ...describe(param("name"), caller), status: "connecting", uptimeSecs: 0 } satisfies ToolInfo;
    }),
  ];
}
