import { setTimeout as delay } from "node:timers/promises";
import type { ConfigLocation } from "../../config/paths.ts";
import type { LaunchOptions } from "../../daemon/daemon.ts";
import type { Control } from "./control.ts";

const START_TIMEOUT_MS = 10_000;
const LOOK_EVERY_MS = 20;

/** Resolves once a daemon answers. With none running, this process is one until the result is disposed. */
export async function reachDaemon(
  location: ConfigLocation,
  control: Control,
  options: LaunchOptions = { terminalOnly: true },
): Promise<AsyncDisposable | undefined> {
  const giveUpAt = Date.now() + START_TIMEOUT_MS;
  let own: AsyncDisposable | undefined;
  while (!(await control.isUp()) && Date.now() < giveUpAt) {
    // Another process may be starting or stopping just now. It will soon answer, or let go of the lock.
    own ??= await (await import("./terminal-daemon.ts")).launchForTerminal(
      location,
      options,
      Date.now() + 1000 < giveUpAt,
    );
    await delay(LOOK_EVERY_MS);
  }
  return own;
}
