/** The checks of what runs on this machine. */

import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, dirname, resolve } from "node:path";
import type { Environment } from "../config/environment.ts";
import type { Config } from "../config/load.ts";
import { attempt, lingerAdvice, lingers } from "../service/install.ts";
import { installedService } from "../service/managers.ts";
import { installationIn } from "../service/units.ts";
import type { StatusReport } from "../status/report.ts";
import { findBrowser, isProgram } from "../tools/browser/find.ts";
import { Sandbox } from "../tools/shell/sandbox.ts";
import { check, type Finding, failed, ok, warning } from "./finding.ts";

export function checkCommands({ tools, file }: Config, env: Environment): Promise<Finding>[] {
  const service = servicePath(env);
  const usualPath = service ?? env.PATH;
  return Object.entries(tools).flatMap(([name, entry]) =>
    entry.enabled && entry.transport === "stdio"
      ? check(`tools.${name}`, () => {
          const folders = entry.command.includes("/")
            ? ["."]
            : (entry.env.PATH?.reveal() ?? usualPath ?? "").split(delimiter);
          const found = folders.map((folder) => resolve(dirname(file), folder, entry.command)).find(isProgram);
          const fix = service
            ? "is not on the service's PATH. Write its full path, or run `hallporter service install` again from a shell that finds it."
            : "is not on the PATH. Install it, or write its full path.";
          return found ? ok(`It runs ${found}.`) : failed(`${entry.command} ${fix}`);
        })
      : [],
  );
}

export function checkSandbox(config: Config, signal: AbortSignal): Promise<Finding> {
  return check("sandbox", async () => {
    const sandbox = new Sandbox(() => config);
    const backend = await sandbox.backend(signal);
    return backend
      ? ok(`Commands run in ${backend.name}.`)
      : (config.sandbox.required ? failed : warning)(sandbox.absence ?? "");
  });
}

export function checkBrowser(config: Config, env: Environment): Promise<Finding>[] {
  if (!config.browser.enabled || config.browser.cdp_url) return [];
  const found = findBrowser(config, { ...env, PATH: servicePath(env) ?? env.PATH });
  return [check("browser", () => ("path" in found ? ok(`It runs ${found.path}.`) : failed(found.hint)))];
}

/** A daemon that is running has the ports, and says itself if it has not. */
export function checkPorts({ api }: Config, running: StatusReport | undefined): Promise<Finding>[] {
  const wanted = [
    { task: "api", key: "api.listen", at: api.enabled ? api.listen : undefined },
    { task: "webhooks", key: "api.webhook_listen", at: api.webhook_listen },
  ];
  return wanted.flatMap(({ task, key, at }) =>
    at
      ? check(`${task} port`, async () => {
          const own = running?.tasks.find(({ name }) => name === task);
          if (own) return own.problem ? failed(own.problem) : ok(`The daemon listens on ${at.host}:${at.port}.`);
          const server = createServer().listen(at);
          return once(server, "listening")
            .then(
              () => ok(`${at.host}:${at.port} is free.`),
              ({ code }) =>
                failed(`${at.host}:${at.port} cannot be used (${code}). Stop whatever has it, or change ${key}.`),
            )
            .finally(() => server.close());
        })
      : [],
  );
}

export function checkDaemon(running: StatusReport | undefined): Promise<Finding> {
  return check("daemon", () => {
    if (!running) return warning("It is not running. Start it with `hallporter serve`, or as a service.");
    return running.problems.length > 0 ? failed(running.problems.join(" ")) : ok("It is running, and healthy.");
  });
}

export function checkService(env: Environment): Promise<Finding> {
  return check("service", () => {
    const service = installedService(env);
    if (!service) return warning("None is installed, so it will not start at boot. Run `hallporter service install`.");
    const again = `\`hallporter service install${service.kind === "system" ? " --system" : ""}\``;
    const { node, program } = installationIn(readFileSync(service.file, "utf8"));
    const gone = [node, program].find((path) => path && !existsSync(path));
    if (gone) return failed(`It runs ${gone}, which is gone. Run ${again} again.`);
    if (!attempt(service.isActive).ok)
      return failed(`It is not running. See \`hallporter logs\`, and then run ${again}.`);
    return service.kind === "user" && !lingers() ? failed(lingerAdvice()) : ok(`It is running, from ${service.file}.`);
  });
}

function servicePath(env: Environment): string | undefined {
  const service = installedService(env);
  return (service && installationIn(readFileSync(service.file, "utf8")).path) || undefined;
}
