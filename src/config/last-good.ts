/** A copy of the config that was last in force, for whoever has to mend a later one. */
import { join } from "node:path";
import type { Config } from "./load.ts";
import { readTextFile, saveTextFile } from "./text-file.ts";

export function lastGoodFile(dataDir: string): string {
  return join(dataDir, "data", "last-good-config.toml");
}

/** Never throws: a daemon with no room for the copy runs all the same. */
export function keepLastGood({ data_dir, text }: Pick<Config, "data_dir" | "text">): void {
  try {
    const file = lastGoodFile(data_dir);
    if (readTextFile(file) !== text()) saveTextFile(file, text());
  } catch {}
}
