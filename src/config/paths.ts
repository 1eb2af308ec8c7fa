/** Where things are on disk. */
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Environment } from "./environment.ts";

/** The installed package, which holds the bundled `agents/` and `config.example.toml`. */
export const PACKAGE_DIR: string = fileURLToPath(new URL("../..", import.meta.url));

/** The system service's home, and that of its account. */
export const SYSTEM_HOME = "/var/lib/hallporter";

export interface ConfigLocation {
  readonly file: string;
  readonly home: string;
  /** The user named the file, so its absence is a mistake rather than a first start. */
  readonly named: boolean;
}

export function locateConfig(env: Environment, flag?: string): ConfigLocation {
  const home = absolute(env.HALLPORTER_HOME || (homedir() === SYSTEM_HOME ? "~" : "~/.hallporter"), ".");
  const named = flag || env.HALLPORTER_CONFIG;
  return { home, file: named ? absolute(named, ".") : join(home, "config.toml"), named: Boolean(named) };
}

export function envFilesOf({ file, home }: Pick<ConfigLocation, "file" | "home">): string[] {
  return [...new Set([join(dirname(file), ".env"), join(home, ".env")])];
}

/** A path as written in the config: relative to that file, with `~` for the user's home. */
export function resolvePath(config: { readonly file: string }, path: string): string {
  return absolute(path, dirname(config.file));
}

function absolute(path: string, base: string): string {
  return resolve(base, path.replace(/^~(?=\/|$)/, homedir));
}
