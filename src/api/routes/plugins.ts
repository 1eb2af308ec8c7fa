import { z } from "zod";
import { type Table, valueAt } from "../../config/document.ts";
import type { PluginConfig } from "../../config/plugin-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { name as pluginName } from "../../config/values.ts";
import type { Plugins } from "../../tools/plugins/plugins.ts";
import { needAdmin } from "../auth/admin.ts";
import { type Route, route } from "../route.ts";
import { list, masked, onlySet, saveEntry, serverFields, setAside, value } from "../server-entry.ts";
import { type Health, healthOf, type ToolParts } from "./tools.ts";

const MAX_PLUGINS = 100;

const pluginFields = serverFields
  .pick({ args: true, env: true, request_timeout_secs: true, trusted: true, disabled_tools: true })
  .extend({
    name: pluginName,
    type: z.enum(["subprocess", "docker"]),
    command: value.nullish(),
    image: value.nullish(),
    memory_limit: value.nullish(),
    cpu_limit: value.nullish(),
    network: value.nullish(),
    capabilities: list,
    volumes: list,
  });

export interface PluginInfo extends Health {
  readonly type: PluginConfig["type"];
  readonly command: string;
  readonly image: string;
  readonly args: readonly string[];
  readonly capabilities: readonly string[];
  readonly network: string;
  readonly toolNames: readonly string[];
  readonly leftOut: readonly string[];
  /** These two are empty unless it is running. */
  readonly signedBy: string;
  readonly sandbox: "bubblewrap" | "docker" | "";
}

export interface PluginList {
  readonly plugins: readonly PluginInfo[];
}

export function pluginRoutes(parts: ToolParts & { readonly plugins: Plugins }): Route[] {
  const { config, mcp, plugins, toolbox, writer, redact, reload } = parts;
  const [read, write] = ["tools:read", "tools:write"] as const;
  const describe = (name: string): PluginInfo => {
    const entry = Object.hasOwn(config().plugins, name) ? config().plugins[name] : undefined;
    if (!entry) throw new Refusal("There is no plugin of that name.", "not_found");
    const [report, standing] = [mcp.list().find((each) => each.name === name), plugins.standingOf(name)];
    return {
      ...healthOf(name, report),
      type: entry.type,
      command: masked(entry.command ?? "", redact),
      image: entry.type === "docker" ? masked(entry.image, redact) : "",
      args: entry.args.map((arg) => masked(arg, redact)),
      capabilities: entry.capabilities,
      network: entry.network,
      toolNames: report?.tools ?? [],
      leftOut: report?.leftOut ?? [],
      signedBy: standing?.signer ?? "",
      sandbox: standing?.sandbox ?? "",
    };
  };

  return [
    route(
      "GET plugins",
      { scope: read, summary: "List the plugins" },
      (): PluginList => ({ plugins: Object.keys(config().plugins).map(describe) }),
    ),
    route("GET plugins/:name", { scope: read, summary: "A plugin, with its secrets masked" }, ({ param }) =>
      describe(param("name")),
    ),
    route(
      "POST plugins",
      { scope: write, summary: "Add a plugin, which needs `admin`", body: pluginFields, status: 201 },
      async ({ caller, body: { name, type, command, image, env, ...rest } }) => {
        needAdmin(caller, "A plugin runs on the host, so adding one");
        if (Object.keys(config().plugins).length >= MAX_PLUGINS)
          throw new Refusal(`There are ${MAX_PLUGINS} plugins. Remove some.`, "conflict");
        saveEntry(writer, ["plugins", name], (document, store): Table => {
          if (["plugins", "tools"].some((section) => valueAt(document, [section, name])))
            throw new Refusal("There is a plugin or an MCP server of that name. Choose another.", "conflict");
          const variables = Object.entries(env ?? {}).map(([key, text]) => [
            key,
            setAside(text, name, ["env", key], true, store),
          ]);
          return onlySet({ type, command, image, ...rest, env: Object.fromEntries(variables) });
        });
        await reload();
        await toolbox.ready();
        return describe(name);
      },
    ),
    route("DELETE plugins/:name", { scope: write, summary: "Remove a plugin", status: 204 }, async ({ param }) => {
      const { name } = describe(param("name"));
      writer.apply(() => [[["plugins", name], undefined]]);
      await reload();
    }),
    route("POST plugins/:name/restart", { scope: write, summary: "Check and start a plugin again" }, ({ param }) => {
      const plugin = describe(param("name"));
      if (plugin.status === "disabled")
        throw new Refusal("That plugin is disabled, or declares no capability. Change its entry first.", "conflict");
      mcp.restart(plugin.name);
      return { ...plugin, status: "connecting", uptimeSecs: 0 } satisfies PluginInfo;
    }),
  ];
}
