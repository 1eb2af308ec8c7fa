/** What the config means for each server. Pure. */

import { dirname } from "node:path";
import { browserOrigin } from "../../config/api-schema.ts";
import type { Config } from "../../config/load.ts";
import type { McpConfig, ServerConfig } from "../../config/mcp-schema.ts";
import type { PluginConfig } from "../../config/plugin-schema.ts";

export const CALLBACK_PATH = "/api/v1/tools/oauth/callback";

type Entry = ServerConfig | PluginConfig;

/** All that a server depends on. When any of it changes, the server is replaced. */
export interface ServerSettings {
  readonly name: string;
  readonly entry: Entry;
  readonly shared: McpConfig;
  readonly timeoutMs: number;
  /** Where a local server runs. */
  readonly folder: string;
  /** Where a login sends the browser. Set only for a server that uses OAuth. */
  readonly redirectUrl: string | undefined;
  /** Other servers whose tools' names could be mistaken for this one's, as `git_hub` is to `git`. */
  readonly namesakes: readonly string[];
  /** What a plugin is started under. */
  readonly terms: Pick<Config, "security" | "sandbox"> | undefined;
}

export function settingsOfServers({ tools, plugins, mcp, security, sandbox, api, file }: Config): ServerSettings[] {
  const entries: Record<string, Entry> = { ...tools, ...plugins };
  return Object.entries(entries)
    .filter(([, entry]) => entry.enabled && (entry.transport !== "plugin" || entry.capabilities.includes("tools")))
    .map(([name, entry]) => ({
      name,
      entry,
      shared: mcp,
      timeoutMs: 1000 * (entry.request_timeout_secs || mcp.request_timeout_secs),
      folder: dirname(file),
      redirectUrl: entry.transport === "http" && entry.auth ? `${browserOrigin(api)}${CALLBACK_PATH}` : undefined,
      namesakes: Object.keys(entries).filter((other) => other.startsWith(`${name}_`)),
      terms: entry.transport === "plugin" ? { security, sandbox } : undefined,
    }));
}

/** As it may be shown: the command line or the URL, with its secrets masked. */
export function targetOf(entry: Entry): string {
  if (entry.transport === "http") return entry.url.join("");
  const image = entry.transport === "plugin" && entry.type === "docker" ? entry.image : undefined;
  return [image ?? [], entry.command ?? [], entry.args.map((arg) => arg.join(""))].flat().join(" ");
}

export function nounOf({ transport }: Entry): string {
  return transport === "plugin" ? "plugin" : "MCP server";
}
