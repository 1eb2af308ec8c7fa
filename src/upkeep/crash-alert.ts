/** Tells the owners that the daemon is back from a crash. A file says that one is running, until it is asked to stop. */
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Logger } from "pino";
import { z } from "zod";
import type { Live } from "../config/live.ts";
import type { Config } from "../config/load.ts";
import type { TaskManager } from "../supervisor/index.ts";
import { sleep, untilAborted } from "../supervisor/waiting.ts";

/** The answers that were owed go first, and a daemon that dies as it starts does not claim to be back. */
const SETTLE_MS = 5000;
const AT_MOST_EVERY_MS = 3_600_000;

const lastRun = z.object({ isRunning: z.boolean(), untold: z.number(), toldAt: z.number() });
type LastRun = z.output<typeof lastRun>;

export interface CrashAlertParts {
  readonly tasks: TaskManager;
  readonly config: Live<Pick<Config, "alerts" | "data_dir">>;
  readonly log: Logger;
  tellOwners(markdown: string): void;
}

export async function alertCrashes(
  { tasks, config, log, tellOwners }: CrashAlertParts,
  signal: AbortSignal,
): Promise<void> {
  const file = join(config().data_dir, "data", "last-run.json");
  const { isRunning: hasCrashed, ...earlier } = read(file);
  let { untold, toldAt } = earlier;
  if (hasCrashed) log.warn("The last run did not stop cleanly. Whatever it had accepted goes on now.");
  untold = config().alerts.crash ? untold + Number(hasCrashed) : 0;
  write(file, { isRunning: true, untold, toldAt });
  try {
    await sleep(untold > 0 ? Math.max(SETTLE_MS, toldAt + AT_MOST_EVERY_MS - Date.now()) : Infinity, signal);
    if (signal.aborted) return;
    const times = untold === 1 ? "" : ` ${untold} times`;
    tellOwners(
      `I stopped unexpectedly${times}, and am running again. No accepted message was lost. \`hallporter logs\` may say why.`,
    );
    [untold, toldAt] = [0, Date.now()];
    write(file, { isRunning: true, untold, toldAt });
    await untilAborted(signal);
  } finally {
    const isFailing = tasks.status().some(({ policy, state }) => policy.kind === "mandatory" && state === "failed");
    write(file, { isRunning: isFailing, untold, toldAt });
  }
}

function read(file: string): LastRun {
  try {
    return lastRun.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch {
    return { isRunning: false, untold: 0, toldAt: 0 };
  }
}

function write(file: string, state: LastRun): void {
  try {
    writeFileSync(`${file}.new`, JSON.stringify(state), { mode: 0o600 });
    renameSync(`${file}.new`, file);
  } catch {
    // A full disk is reported elsewhere, and costs one notice here.
  }
}
