import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import type { BrowserConfig } from "../../config/browser-schema.ts";
import type { Environment } from "../../config/environment.ts";
import { resolvePath } from "../../config/paths.ts";

const COMMANDS = [
  "chromium",
  "chromium-browser",
  "google-chrome-stable",
  "google-chrome",
  "microsoft-edge",
  "brave-browser",
];
const PLACES = [
  "/opt/google/chrome/chrome",
  "/snap/bin/chromium",
  ...["Chromium", "Google Chrome", "Microsoft Edge", "Brave Browser"].map(
    (name) => `/Applications/${name}.app/Contents/MacOS/${name}`,
  ),
];

const INSTALL_HINT =
  "No Chromium-family browser was found. Install one (`sudo apt install chromium`, `sudo dnf install chromium` or " +
  "`brew install --cask google-chrome`), or set browser.executable or browser.cdp_url.";

export type Found = { readonly path: string } | { readonly hint: string };

/** The executable to start, or what to do about its absence. One that the user named is never passed over for another. */
export function findBrowser(
  config: { readonly file: string; readonly browser: Pick<BrowserConfig, "executable"> },
  env: Environment = process.env,
): Found {
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  const onPath = (command: string): string[] => folders.map((folder) => join(folder, command));
  const named = config.browser.executable ?? env.CHROME;
  if (!named) {
    const path = [...COMMANDS.flatMap(onPath), ...PLACES].find(isProgram);
    return path ? { path } : { hint: INSTALL_HINT };
  }
  const path = (named.includes("/") ? [resolvePath(config, named)] : onPath(named)).find(isProgram);
  const source = config.browser.executable ? "browser.executable" : "CHROME";
  return path ? { path } : { hint: `${source} names ${named}, which is not a program. Correct it, or remove it.` };
}

export function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
