import { isIPv4 } from "node:net";
import { join } from "node:path";
import { z } from "zod";
import { resolvePath } from "./paths.ts";
import { Secret } from "./secret.ts";
import { hostList } from "./tools-schema.ts";
import { parsed, text, timeLimit } from "./values.ts";

/** A hosted browser's address holds its token. */
const cdpUrl = parsed(
  (value) => (/^(http|ws)s?:\/\/./i.test(value) && URL.canParse(value) ? new Secret(value) : undefined),
  'is not a DevTools address. Write it like "http://127.0.0.1:9222" or "wss://host/path".',
);

const proxyHost = parsed(
  (value) => (value === "none" || (isIPv4(value) && value !== "0.0.0.0") ? value : undefined),
  'is not an IPv4 address of this machine, such as "172.17.0.1", or "none".',
);

const side = z.int().min(200).max(4000);

export const browserSchema = z
  .strictObject({
    enabled: z.boolean().default(false).describe("Give agents the `browser` tool."),
    executable: text.optional().describe("A Chromium-family browser. Default: `CHROME`, then the usual places."),
    cdp_url: cdpUrl.optional().describe("The DevTools address of a browser that runs elsewhere, to use in its place."),
    proxy_host: proxyHost.optional().describe("Where that browser reaches the guard, or `none`. Default: 127.0.0.1."),
    allowed_domains: hostList.describe("The only hosts that pages may reach. One named in full may be private."),
    url_allowlist: z.strictObject({ domains: hostList.describe("Added to `browser.allowed_domains`.") }).prefault({}),
    profile_dir: text.optional().describe("Keep logins between sessions, in this folder."),
    max_instances: z.int().min(1).default(3).describe("How many sessions may be open at once."),
    max_pages: z.int().min(1).default(5).describe("How many tabs one session may have."),
    min_free_memory_mb: z.int().min(0).default(256).describe("No session opens while the system has less to spare."),
    session_ttl: timeLimit.prefault("10m").describe("How long an unused session stays open."),
    timeout: timeLimit.prefault("30s").describe("How long a page may take to load."),
    snapshot_chars: z.int().min(500).max(50_000).default(8000).describe("How much of a page one result holds."),
    viewport_width: side.default(1280).describe("In CSS pixels."),
    viewport_height: side.default(800).describe("In CSS pixels."),
    scale: z.number().min(0.5).max(2).default(1).describe("A screenshot's pixels for each CSS pixel."),
  })
  .refine(({ cdp_url, proxy_host }) => cdp_url || !proxy_host, {
    path: ["proxy_host"],
    error: "is only for a browser that runs elsewhere. Remove it, or set browser.cdp_url.",
  });
export type BrowserConfig = z.output<typeof browserSchema>;

/** In an agent's entry. */
export const agentBrowser = z.strictObject({
  browser_url_allowlist: hostList.unwrap().optional().describe("In place of `browser.allowed_domains`."),
  browser_profile: z.boolean().optional().describe("Keep its logins. Default: whether `browser.profile_dir` is set."),
});

export function profilesFolder(config: { file: string; data_dir: string; browser: BrowserConfig }): string {
  return resolvePath(config, config.browser.profile_dir ?? join(config.data_dir, "data", "browser-profiles"));
}
