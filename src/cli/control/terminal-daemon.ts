import { ensureConfig } from "../../config/first-run.ts";
import type { ConfigLocation } from "../../config/paths.ts";
import { type LaunchOptions, launch } from "../../daemon/daemon.ts";
import { readSetup } from "../../daemon/setup.ts";
import { LockedError } from "../../store/lock.ts";

/** A daemon for one command's use. With `mayBeLocked`, another's hold on the data gives nothing instead of an error. */
export async function launchForTerminal(
  location: ConfigLocation,
  options: LaunchOptions,
  mayBeLocked: boolean,
): Promise<AsyncDisposable | undefined> {
  const firstRun = ensureConfig(location, process.env);
  if (firstRun) console.error(firstRun);
  try {
    const daemon = await launch(readSetup(location, process.env), options);
    return { [Symbol.asyncDispose]: async () => void (await daemon.stop()) };
  } catch (error) {
    if (mayBeLocked && error instanceof LockedError) return undefined;
    throw error;
  }
}
