/** The backups that the daemon makes by itself. */
import { once } from "node:events";
import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { Logger } from "pino";
import type { Environment } from "../config/environment.ts";
import type { Live } from "../config/live.ts";
import type { Config } from "../config/load.ts";
import { DAY_MS, localDay, momentOf, wallTime } from "../config/local-time.ts";
import { PACKAGE_DIR } from "../config/paths.ts";
import { toError } from "../supervisor/outcome.ts";
import type { TaskContext } from "../supervisor/task.ts";
import { sleep } from "../supervisor/waiting.ts";
import { type BackupPlan, backupFolder, planBackup, SCRATCH_PREFIX, stamped } from "./plan.ts";

const NIGHTLY = /^nightly-\d{4}-\d\d-\d\d\.tar\.gz$/;
/** A clock can be set, and a machine can sleep. */
const LOOK_EVERY_MS = 10 * 60_000;

type Current = { readonly config: Config; readonly env: Environment };

export interface NightlyParts {
  readonly setup: Live<Current>;
  readonly log: Logger;
  tellOwners(markdown: string): void;
}

/** Resolves to the archive's path. */
export async function backUpBeforeMigration({ config, env }: Current): Promise<string> {
  const target = join(backupFolder(config), `${stamped("before-upgrade", Date.now())}.tar.gz`);
  await inThread(planBackup(config, env, target, false), new AbortController().signal);
  return target;
}

/** The function to start a task with. A failure ends its run, so that status shows it and it is tried again. */
export function nightlyBackups({ setup, log, tellOwners }: NightlyParts): (task: TaskContext) => Promise<void> {
  let toldOf: string | undefined;
  return async ({ signal, progress }) => {
    while (!signal.aborted) {
      const { config, env } = setup();
      const { day, nextAt } = latestSlot(config.timezone, config.backup.at, Date.now());
      const [folder, name] = [backupFolder(config), `nightly-${day}.tar.gz`];
      const present = await readdir(folder).catch((): string[] => []);
      const remove = (names: string[]): Promise<unknown> =>
        Promise.all(names.map((each) => rm(join(folder, each), { recursive: true, force: true })));
      try {
        if (!present.includes(name)) {
          // What an interrupted try has left may take up the very room that this one needs.
          await remove(present.filter((each) => each.startsWith(`${SCRATCH_PREFIX}nightly-`)));
          await inThread(planBackup(config, env, join(folder, name), config.backup.secrets), signal);
          log.info({ file: join(folder, name) }, "A backup was made");
          const older = present
            .filter((each) => NIGHTLY.test(each))
            .sort()
            .reverse()
            .slice(config.backup.keep - 1);
          await remove(older);
        }
      } catch (error) {
        if (!signal.aborted && toldOf !== day) tellOwners(`The nightly backup failed. ${toError(error).message}`);
        toldOf = day;
        throw error;
      }
      progress();
      await sleep(Math.min(nextAt - Date.now(), LOOK_EVERY_MS), signal);
    }
  };
}

/** The day of the latest time that a backup was due, and the moment of the next. */
export function latestSlot(timezone: string, atMs: number, now: number): { day: string; nextAt: number } {
  const wall = Math.floor((wallTime(timezone, now) - atMs) / DAY_MS) * DAY_MS + atMs;
  return { day: localDay("UTC", wall), nextAt: momentOf(timezone, wall + DAY_MS) };
}

async function inThread(plan: BackupPlan, signal: AbortSignal): Promise<void> {
  const worker = new Worker(join(PACKAGE_DIR, "dist/backup/worker.js"), { workerData: plan });
  await once(worker, "exit", { signal }).finally(() => worker.terminate());
}
