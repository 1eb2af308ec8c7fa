/** The three ways of running as a service, and the commands of each. */
import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { join } from "node:path";
import type { Environment } from "../config/environment.ts";
import { type Installation, LAUNCHD_LABEL, launchdPlist, systemdUnit } from "./units.ts";

export type Argv = readonly [string, ...string[]];

export interface ServiceManager {
  readonly kind: "user" | "system" | "launchd";
  readonly file: string;
  text(installation: Installation): string;
  /** Succeeds if the manager can be spoken to at all. */
  readonly probe: Argv;
  /** What may fail, before `start`. */
  readonly prepare: readonly Argv[];
  readonly start: readonly Argv[];
  readonly stop: Argv;
  /** After its file is gone. */
  readonly forget: readonly Argv[];
  /** Succeeds while it is running. */
  readonly isActive: Argv;
  logs(lines: number, follow: boolean): Argv;
}

/** Where the Debian package puts the system unit. */
const PACKAGED_UNIT = "/usr/lib/systemd/system/hallporter.service";

export function managerOf(kind: ServiceManager["kind"], env: Environment): ServiceManager {
  if (kind === "launchd") return launchd();
  const systemctl = (...args: string[]): Argv => ["systemctl", ...(kind === "user" ? ["--user"] : []), ...args];
  const folder =
    kind === "user" ? join(env.XDG_CONFIG_HOME || join(homedir(), ".config"), "systemd/user") : "/etc/systemd/system";
  return {
    kind,
    file: join(folder, "hallporter.service"),
    text: (installation) => systemdUnit(installation, kind),
    probe: systemctl("show", "--property=Version"),
    prepare: [],
    start: [systemctl("daemon-reload"), systemctl("enable", "hallporter"), systemctl("restart", "hallporter")],
    stop: systemctl("disable", "--now", "hallporter"),
    forget: [systemctl("daemon-reload")],
    isActive: systemctl("is-active", "hallporter"),
    logs: (lines, follow) => [
      "journalctl",
      `${kind === "user" ? "--user-unit" : "--unit"}=hallporter`,
      `--lines=${lines}`,
      follow ? "--follow" : "--no-pager",
    ],
  };
}

function launchd(): ServiceManager {
  const file = join(homedir(), "Library/LaunchAgents", `${LAUNCHD_LABEL}.plist`);
  const log = join(homedir(), "Library/Logs/hallporter.log");
  const domain = `gui/${userInfo().uid}`;
  const stop: Argv = ["launchctl", "bootout", `${domain}/${LAUNCHD_LABEL}`];
  return {
    kind: "launchd",
    file,
    text: (installation) => launchdPlist(installation, log),
    probe: ["launchctl", "print", domain],
    prepare: [stop],
    start: [["launchctl", "bootstrap", domain, file]],
    stop,
    forget: [],
    isActive: ["launchctl", "print", `${domain}/${LAUNCHD_LABEL}`],
    logs: (lines, follow) => ["tail", "-n", String(lines), ...(follow ? ["-F"] : []), log],
  };
}

export function usualKind(): ServiceManager["kind"] {
  return process.platform === "darwin" ? "launchd" : "user";
}

/** The user's own service if there is one, else the system's. */
export function installedService(env: Environment): ServiceManager | undefined {
  const system = managerOf("system", env);
  return [managerOf(usualKind(), env), system, { ...system, file: PACKAGED_UNIT }].find(({ file }) => existsSync(file));
}
