/** What goes into a backup, as plain data that can be handed to another thread. */
import { join } from "node:path";
import { type Environment, withEnvFiles } from "../config/environment.ts";
import type { Config } from "../config/load.ts";
import { patch } from "../config/patch.ts";
import { envFilesOf, resolvePath } from "../config/paths.ts";
import type { KeyPath } from "../config/problem.ts";
import { secretsWritten } from "../config/written-secrets.ts";
import { type Layout, layoutOf } from "./layout.ts";

/** Of the folder beside an archive in which it is put together. */
export const SCRATCH_PREFIX = ".unfinished-";

export interface BackupPlan {
  readonly target: string;
  readonly layout: Layout;
  readonly configText: string;
  readonly masked: readonly KeyPath[];
  readonly secrets: boolean;
}

export function backupFolder(config: Config): string {
  return resolvePath(config, config.backup.dir ?? join(config.data_dir, "data", "backups"));
}

/** A name that sorts by time. */
export function stamped(prefix: string, at: number): string {
  return `${prefix}-${new Date(at).toISOString().replace(/[-:]|\.\d+/g, "")}`;
}

export function planBackup(config: Config, env: Environment, target: string, secrets: boolean): BackupPlan {
  const text = config.text();
  const masked = secrets ? [] : secretsWritten(config);
  return {
    target,
    layout: layoutOf(text, config, withEnvFiles(env, envFilesOf(config))),
    configText: masked.reduce((rest, path) => patch(rest, path, `\${${variableFor(path)}}`), text),
    masked,
    secrets,
  };
}

function variableFor(path: KeyPath): string {
  return path.join("_").replace(/\W/g, "_").toUpperCase();
}
