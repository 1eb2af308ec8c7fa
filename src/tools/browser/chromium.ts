/** Starting the browser, or connecting to one. This is the only file that loads playwright-core. */
import { join } from "node:path";
import type { Browser, BrowserType } from "playwright-core";
import type { Config } from "../../config/load.ts";
import { Refusal } from "../../config/refusal.ts";
import { toError } from "../../supervisor/outcome.ts";
import { minimalEnvironment } from "../shell/process-group.ts";
import { findBrowser } from "./find.ts";

const START_MS = 60_000;

/** Each session brings a proxy of its own. These close every other way out, for pages and for Chromium's own services. */
const SWITCHES = [
  "--proxy-server=socks5://nowhere.invalid:1",
  "--proxy-bypass-list=<-loopback>",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--disable-quic",
  // Autofill would describe each form to Google, through the session's proxy. Chromium never connects to port 1.
  "--autofill-server-url=https://nowhere.invalid:1",
  // Chrome reads the first of these, and the headless shell the second.
  "--webrtc-ip-handling-policy=disable_non_proxied_udp",
  "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
];

export interface Started {
  readonly browser: Browser;
  readonly lacksSandbox: boolean;
}

export async function startBrowser(config: Config): Promise<Started> {
  const { cdp_url } = config.browser;
  if (cdp_url) return { browser: await connect(cdp_url.reveal()), lacksSandbox: false };

  const found = findBrowser(config);
  if ("hint" in found) throw new Refusal(found.hint);
  const folder = join(config.data_dir, "data", "browser");
  try {
    const sandboxed =
      process.getuid?.() === 0 ? undefined : await launch(found.path, folder, true).catch(unlessSandbox);
    return { browser: sandboxed ?? (await launch(found.path, folder, false)), lacksSandbox: !sandboxed };
  } catch (error) {
    const lastWords = [...toError(error).message.matchAll(/\[err\] (.+)/g)].at(-1)?.[1] ?? reasonOf(error);
    throw new Refusal(`${found.path} did not start (${lastWords.slice(0, 300)}). Check browser.executable.`);
  }
}

/** It is driven over a pipe, which no other user can open, and it exits when that closes, as after `kill -9`. */
async function launch(executablePath: string, folder: string, chromiumSandbox: boolean): Promise<Browser> {
  return (await chromium()).launch({
    executablePath,
    chromiumSandbox,
    args: SWITCHES,
    // Chromium dies if it cannot write its crash reports, and a service's home may be read-only.
    env: { ...minimalEnvironment(), XDG_CONFIG_HOME: folder, XDG_CACHE_HOME: folder },
    timeout: START_MS,
    handleSIGINT: false,
    handleSIGTERM: false,
    handleSIGHUP: false,
  });
}

/** The error quotes the command line, so the mere word would not do. */
function unlessSandbox(error: unknown): undefined {
  if (!/sandboxing failed|No usable sandbox|SUID sandbox|new namespace/.test(toError(error).message)) throw error;
}

async function connect(url: string): Promise<Browser> {
  try {
    return await (await chromium()).connectOverCDP(url, { timeout: START_MS, noDefaults: true });
  } catch (error) {
    // The error itself may quote a part of the address, and so of its token.
    const [why = "no usable answer"] = /\bE[A-Z_]{6,}\b|(?<= )[45]\d\d(?= )/.exec(reasonOf(error)) ?? [];
    throw new Refusal(
      `The browser at browser.cdp_url could not be reached (${why}). Start it, or correct the address.`,
    );
  }
}

async function chromium(): Promise<BrowserType> {
  return (await import("playwright-core")).chromium;
}

/** Playwright's message, without the name of its method and its log. */
export function reasonOf(error: unknown): string {
  const [line = ""] = toError(error).message.split("\n");
  return line.replace(/^\w+\.\w+: /, "").slice(0, 1000);
}

export function isTimeout(error: unknown): boolean {
  return toError(error).name === "TimeoutError";
}
