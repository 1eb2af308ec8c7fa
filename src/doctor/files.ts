/** The checks of what is on the disk. */
import { accessSync, constants, existsSync, statfsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Config } from "../config/load.ts";
import { envFilesOf } from "../config/paths.ts";
import { secretsWritten } from "../config/written-secrets.ts";
import { inspect } from "../store/inspect.ts";
import { MIGRATIONS } from "../store/migrations.ts";
import { check, type Finding, failed, ok, warning } from "./finding.ts";

const LEAST_FREE_MIB = 50;
const LITTLE_FREE_MIB = 500;

export function checkModes(config: Config): Promise<Finding> {
  return check("file modes", () => {
    const holdsSecrets = secretsWritten(config).length > 0;
    const paths = [
      ...envFilesOf(config),
      ...(holdsSecrets ? [config.file] : []),
      join(config.data_dir, "data"),
      config.memory.db_path,
    ];
    const open = paths.filter((path) => (statSync(path, { throwIfNoEntry: false })?.mode ?? 0) & 0o077);
    const writable = (statSync(config.file).mode & 0o022) > 0 ? [config.file] : [];
    const fix = [...new Set([...open, ...writable])].map((path) => `'${path.replaceAll("'", "'\\''")}'`).join(" ");
    return fix
      ? failed(`Other users can read your secrets or change your config. Run: chmod go= ${fix}`)
      : ok("Secrets and data are private.");
  });
}

export function checkDatabase({ memory: { db_path: file } }: Config): Promise<Finding> {
  return check("database", () => {
    if (!existsSync(file)) return ok("There is none yet. The first start makes it.");
    const { format } = inspect(file, MIGRATIONS.length, "integrity_check");
    try {
      for (const path of [file, dirname(file)]) accessSync(path, constants.W_OK);
    } catch {
      return failed(`${file} is read-only. Check its owner and mode, its folder's, and how its disk is mounted.`);
    }
    return ok(`It is sound: ${mebibytes(statSync(file).size)} MiB in format ${format}.`);
  });
}

export function checkSpace({ memory }: Config): Promise<Finding> {
  return check("disk space", () => {
    let folder = dirname(memory.db_path);
    while (!existsSync(folder)) folder = dirname(folder);
    const { bavail, bsize } = statfsSync(folder);
    const free = mebibytes(bavail * bsize);
    if (free >= LITTLE_FREE_MIB) return ok(`${free.toLocaleString("en")} MiB are free.`);
    return (free < LEAST_FREE_MIB ? failed : warning)(
      `Only ${free} MiB are free in ${folder}. Free some space, or set memory.retention_days.`,
    );
  });
}

function mebibytes(bytes: number): number {
  return Math.ceil(bytes / 2 ** 20);
}
