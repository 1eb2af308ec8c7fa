/** Every check, side by side. None changes anything. */
import { Roster } from "../agent/roster.ts";
import type { Environment } from "../config/environment.ts";
import { loadConfig } from "../config/load.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { ConfigError } from "../config/problem.ts";
import { redactor } from "../config/secret.ts";
import type { StatusReport } from "../status/report.ts";
import { checkAccounts, checkProviders } from "./connections.ts";
import { checkDatabase, checkModes, checkSpace } from "./files.ts";
import { check, type Finding, failed, ok, warning } from "./finding.ts";
import { checkBrowser, checkCommands, checkDaemon, checkPorts, checkSandbox, checkService } from "./machine.ts";

/** The first finding is the config's. `running` is what a daemon says of itself, if there is one. */
export function examine(
  location: ConfigLocation,
  env: Environment,
  running: StatusReport | undefined,
  signal: AbortSignal,
): Promise<Finding>[] {
  // These hold up the event loop, so they come before any check that has a deadline.
  const always = [checkDaemon(running), checkService(env)];
  try {
    const config = loadConfig(location, env);
    const roster = new Roster(config);
    const notes = [...config.notes, ...roster.notes];
    const redact = redactor(config);
    return [
      check("config", () => (notes.length > 0 ? warning(notes.join("\n")) : ok(`${config.file} is valid.`))),
      checkModes(config),
      checkDatabase(config),
      checkSpace(config),
      ...checkProviders(
        config,
        roster.all().flatMap(({ model }) => model ?? []),
        signal,
      ),
      ...checkAccounts(config, signal),
      ...checkCommands(config, env),
      checkSandbox(config, signal),
      ...checkBrowser(config, env),
      ...checkPorts(config, running),
      ...always,
    ].map((pending) => pending.then((finding) => ({ ...finding, detail: redact(finding.detail) })));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return [check("config", () => failed(error.message)), ...always];
  }
}
