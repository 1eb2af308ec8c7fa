/** Speaks to systemd. Node cannot write to a datagram socket of this kind, so `systemd-notify` does. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Environment } from "../config/environment.ts";
import { Alarm } from "../supervisor/alarm.ts";
import type { TaskContext, TaskManager, TaskStatus } from "../supervisor/index.ts";
import { toError } from "../supervisor/outcome.ts";

const NOTIFY_TIMEOUT_MS = 10_000;
/** So that one late or lost ping is not the end. */
const PINGS_IN_A_PERIOD = 3;

/**
 * Whether a restart would be no help. A chat app that is down, or a full disk, is not mended by one. A process that
 * hangs, or that cannot keep an essential task up, may be.
 */
export function isSound(tasks: readonly TaskStatus[]): boolean {
  return tasks.every(({ policy, state }) => policy.kind !== "mandatory" || state === "running");
}

/** Says when the daemon is ready, and then that it is alive for as long as it is sound. */
export async function reportToSystemd(
  tasks: TaskManager,
  env: Environment,
  { signal, progress }: TaskContext,
): Promise<void> {
  const { NOTIFY_SOCKET, PATH, WATCHDOG_USEC } = env;
  const notify = (...fields: string[]): Promise<unknown> =>
    promisify(execFile)("systemd-notify", fields, { env: { NOTIFY_SOCKET, PATH }, timeout: NOTIFY_TIMEOUT_MS }).catch(
      (error: unknown) => {
        throw new Error(
          `systemd cannot be told that we are up (${toError(error).message.trim()}). Put systemd-notify on the PATH.`,
        );
      },
    );
  const everyMs = Number(WATCHDOG_USEC) / 1000 / PINGS_IN_A_PERIOD || Infinity;
  const alarm = new Alarm();
  const unsubscribe = tasks.subscribe(({ type }) => type !== "exited" && alarm.ring());
  try {
    let [shown, dueAt] = ["", 0];
    for (
      ;
      !signal.aborted;
      await alarm.sleep(Math.max(dueAt - Date.now(), isSound(tasks.status()) ? 0 : everyMs), signal)
    ) {
      const all = tasks.status();
      const failing = all.filter(({ problem }) => problem).map(({ name }) => name);
      const status = failing.length > 0 ? `Failing: ${failing.join(", ")}. See \`hallporter status\`.` : "Running";
      if (!isSound(all) || (status === shown && Date.now() < dueAt)) continue;
      await notify(...(shown ? [] : ["READY=1"]), "WATCHDOG=1", `STATUS=${status}`);
      [shown, dueAt] = [status, Date.now() + everyMs];
      progress();
    }
    await notify("STOPPING=1");
  } finally {
    unsubscribe();
  }
}
