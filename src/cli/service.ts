import { spawn } from "node:child_process";
import { once } from "node:events";
import type { ConfigLocation } from "../config/paths.ts";
import { Refusal } from "../config/refusal.ts";
import { attempt, install, installationFor, uninstall } from "../service/install.ts";
import { installedService, managerOf, type ServiceManager, usualKind } from "../service/managers.ts";
import { Control } from "./control/control.ts";

export interface ServiceOptions {
  readonly system?: true;
  readonly launchd?: true;
}

function chosen({ system, launchd }: ServiceOptions): ServiceManager {
  if (system && process.platform === "darwin") throw new Refusal("--system is for systemd. On macOS, leave it out.");
  return managerOf(launchd ? "launchd" : system ? "system" : usualKind(), process.env);
}

/** Gives what the user should know. */
export async function installService(location: ConfigLocation, options: ServiceOptions): Promise<string> {
  const manager = chosen(options);
  if (manager.kind !== "system" && (await new Control(location).isUp()) && !attempt(manager.isActive).ok)
    throw new Refusal(
      "Hallporter is running outside the service. Stop that one first, since only one can use the data.",
    );
  return install(manager, location, process.env).join("\n");
}

export function uninstallService(options: ServiceOptions): void {
  console.log(uninstall(chosen(options)));
}

export function printUnit(location: ConfigLocation, options: ServiceOptions): void {
  const manager = chosen(options);
  process.stdout.write(manager.text(installationFor(manager, location, process.env)));
}

export async function showLogs(
  options: ServiceOptions & { readonly lines: number; readonly follow: boolean },
): Promise<void> {
  const manager = options.system ? chosen(options) : installedService(process.env);
  if (!manager)
    throw new Refusal(
      "No service is installed, and `hallporter serve` logs to its own output. See `hallporter service install`.",
    );
  const [command, ...args] = manager.logs(options.lines, options.follow);
  const child = spawn(command, args, { stdio: "inherit" });
  process.on("SIGTERM", () => child.kill());
  const [code] = await once(child, "exit").catch((error: Error) => {
    throw new Error(`${command} cannot be run (${error.message}). Check that it is on the PATH.`);
  });
  if (code) process.exitCode = 1;
}
