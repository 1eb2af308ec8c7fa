/** What agents may do, and the settings of the built-in tools. */
import { z } from "zod";
import { commandPattern } from "./shell-words.ts";
import { parsed, secret, text, timeLimit, url } from "./values.ts";

const allowedCommand = parsed(
  commandPattern,
  'would allow more than one program, or needs a shell. Write a program and its arguments, like "git log *".',
);

/** Set for all agents under `[session]`, and for one in its own entry. */
export const rights = z.strictObject({
  tools: z.array(text).optional().describe("The only tools that it has, by name or glob. Default: all."),
  tool_policy: z
    .record(text, z.enum(["allow", "ask", "deny"]))
    .optional()
    .describe("`allow`, `ask` or `deny` for a tool's name or glob, in place of what the tier says."),
  shell_allowlist: z
    .array(allowedCommand)
    .optional()
    .describe("Commands that run without asking, such as `git log *`."),
  allowed_paths: z.array(text).optional().describe("Folders that it may use beside its workspace."),
  guard_untrusted: z
    .boolean()
    .optional()
    .describe("Set to false to act without asking after reading untrusted content. Default: true."),
});
export type RightsConfig = z.output<typeof rights>;

export const kvSchema = z.strictObject({
  max_keys_per_agent: z.int().min(1).default(1000).describe("How many entries one agent may keep."),
  max_value_bytes: z.int().min(1).default(65_536).describe("The largest value."),
  cleanup_interval: timeLimit.prefault("1h").describe("How often expired entries are deleted."),
});
export type KvConfig = z.output<typeof kvSchema>;

export const sandboxSchema = z.strictObject({
  runtime: z
    .enum(["bubblewrap", "docker", "none", "kubernetes"])
    .optional()
    .describe("What `bash` runs in. Default: bubblewrap if it works, else Docker. Kubernetes never works."),
  required: z.boolean().default(false).describe("Refuse to run commands when there is no sandbox."),
  network: z.boolean().default(false).describe("Let commands in the sandbox use the network."),
  read_only_paths: z.array(text).default([]).describe("Further folders that commands may read, such as a toolchain."),
  image: text.default("debian:stable-slim").describe("The image for Docker. It needs `bash` and `timeout`."),
});

export const hostList = z
  .array(
    parsed(
      (host) => (/^([\w*.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i.test(host) ? host.toLowerCase() : undefined),
      'is not a host. Write it like "example.com", "*.example.com" or "192.168.1.5:8123", without http://.',
    ),
  )
  .default([]);

const search = z
  .strictObject({
    provider: z
      .enum(["searxng", "brave", "tavily", "duckduckgo"])
      .optional()
      .describe("With none, or with `duckduckgo`, there is no `websearch` tool."),
    api_key: secret.optional().describe("The key for Brave or Tavily."),
    base_url: url.optional().describe("The address of your SearXNG, or another server for Brave's or Tavily's API."),
    max_results: z.int().min(1).max(20).default(5).describe("How many results a search gives."),
  })
  .refine(({ provider, base_url }) => provider !== "searxng" || base_url, { path: ["base_url"] })
  .refine(({ provider, api_key }) => !(provider === "brave" || provider === "tavily") || api_key, {
    path: ["api_key"],
  });
export type SearchConfig = z.output<typeof search>;

export const webSchema = z.strictObject({
  enabled: z.boolean().default(true).describe("Set to false to take away `webfetch` and `websearch`."),
  allowed_hosts: hostList.describe("Hosts whose URLs never need approval. One named in full may be private."),
  search: search.prefault({}),
  fetch: z
    .strictObject({
      timeout: timeLimit.prefault("30s").describe("How long a fetch may take, unless the call says."),
      max_size_bytes: z.int().min(1).default(5_242_880).describe("How much of a response is read."),
      user_agent: z
        .string()
        .regex(/^[ -~]+$/, "holds characters that a header cannot. Use plain ASCII on one line.")
        .optional()
        .describe("Default: `Hallporter/VERSION`."),
    })
    .prefault({}),
});
export type WebConfig = z.output<typeof webSchema>;
