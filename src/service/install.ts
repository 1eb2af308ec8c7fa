/** Installs and removes the service. The data is never touched. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import type { Environment } from "../config/environment.ts";
import { loadConfig } from "../config/load.ts";
import { type ConfigLocation, PACKAGE_DIR, SYSTEM_HOME } from "../config/paths.ts";
import { Refusal } from "../config/refusal.ts";
import type { Argv, ServiceManager } from "./managers.ts";
import { type Installation, SYSTEM_ACCOUNT } from "./units.ts";

const SYSTEM_PATH = ["/usr/local/bin", "/usr/bin", "/bin"];
/** What the system unit hides from its service. */
const HIDDEN = /^\/(home|root|tmp|run\/user)\//;
/** A start waits for any backup before a migration. */
const COMMAND_TIMEOUT_MS = 16 * 60_000;

/** This very program, as a service of that kind would run it. */
export function installationFor({ kind }: ServiceManager, location: ConfigLocation, env: Environment): Installation {
  const isSystem = kind === "system";
  // npm puts a project's own folders on the PATH of whatever it runs.
  const own = (env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => isAbsolute(folder) && !folder.includes("node_modules"));
  return {
    node: process.execPath,
    program: join(PACKAGE_DIR, "dist/bin/hallporter.js"),
    home: isSystem ? SYSTEM_HOME : location.home,
    config: location.named ? location.file : undefined,
    path: [...new Set([dirname(process.execPath), ...(isSystem ? [] : own), ...SYSTEM_PATH])].join(delimiter),
  };
}

/** Installs or updates it, and starts it. Gives what the user should know. */
export function install(manager: ServiceManager, location: ConfigLocation, env: Environment): string[] {
  const installation = installationFor(manager, location, env);
  if (manager.kind === "system") prepareAccount(installation);
  // The service will have none of this shell's variables, so a key that is only exported must be found missing now.
  else loadConfig(location, {});

  // A file that nothing can run would pass for an installed service.
  insist(manager.probe, "The service was not installed. `hallporter serve` runs without one.");
  mkdirSync(dirname(manager.file), { recursive: true });
  writeFileSync(manager.file, manager.text(installation), { mode: 0o644 });
  for (const argv of manager.prepare) attempt(argv);
  for (const argv of manager.start)
    insist(argv, `The service's file is ${manager.file}. \`hallporter logs\` may say more.`);
  const advice = {
    user: () => (lingers() || (attempt(["loginctl", "enable-linger"]).ok && lingers()) ? [] : [lingerAdvice()]),
    system: () => [
      `Its files are in ${SYSTEM_HOME}. Set it up with \`sudo -Hu ${SYSTEM_ACCOUNT} hallporter init\`, and run other commands in the same way.`,
    ],
    launchd: () => [],
  };
  return [`Hallporter is running as a service, from ${manager.file}.`, ...advice[manager.kind]()];
}

export function uninstall(manager: ServiceManager): string {
  if (!existsSync(manager.file)) return `There is no service at ${manager.file}.`;
  if (manager.kind === "system") insistOnRoot();
  const stopped = attempt(manager.stop);
  if (!stopped.ok && attempt(manager.isActive).ok) throw new Error(`The service did not stop: ${stopped.output}`);
  rmSync(manager.file);
  for (const argv of manager.forget) attempt(argv);
  return "The service is stopped and removed. The config and the data are still there.";
}

/** Whether this user's services go on after they log out. */
export function lingers(): boolean {
  return attempt(["loginctl", "show-user", userInfo().username, "--property=Linger", "--value"]).output === "yes";
}

export function lingerAdvice(): string {
  return `It will stop when you log out. Prevent that with \`sudo loginctl enable-linger ${userInfo().username}\`.`;
}

export function attempt([command, ...args]: Argv): { ok: boolean; output: string } {
  const { status, stdout, stderr, error } = spawnSync(command, args, { encoding: "utf8", timeout: COMMAND_TIMEOUT_MS });
  if (error) return { ok: false, output: `${command} cannot be run (${error.message}).` };
  return { ok: status === 0, output: (stdout + stderr).trim() };
}

function insist(argv: Argv, advice: string): void {
  const { ok, output } = attempt(argv);
  if (ok) return;
  const noSession = /bus/i.test(output) ? "\nLog in as this user directly, not through su, or use --system." : "";
  throw new Error(`\`${argv.join(" ")}\` failed: ${output}${noSession}\n${advice}`);
}

function prepareAccount({ node, program, config }: Installation): void {
  insistOnRoot();
  const hidden = [node, program, config].find((path) => path && HIDDEN.test(path));
  if (hidden)
    throw new Refusal(
      `A system service cannot see ${hidden}. Install Node and Hallporter under /usr or /opt, or leave out --system.`,
    );
  if (!attempt(["id", SYSTEM_ACCOUNT]).ok)
    insist(
      [
        "useradd",
        "--system",
        "--user-group",
        "--home-dir",
        SYSTEM_HOME,
        "--shell",
        "/usr/sbin/nologin",
        SYSTEM_ACCOUNT,
      ],
      "Nothing was installed.",
    );
}

function insistOnRoot(): void {
  if (userInfo().uid !== 0) throw new Refusal("The system service is root's to change. Run this with sudo.");
}
