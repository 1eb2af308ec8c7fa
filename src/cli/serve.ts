import { existsSync } from "node:fs";
import type { Logger } from "pino";
import { ensureConfig } from "../config/first-run.ts";
import { lastGoodFile } from "../config/last-good.ts";
import { chooseModel } from "../config/llm-schema.ts";
import { findDataDir } from "../config/load.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { ConfigError } from "../config/problem.ts";
import { VERSION } from "../config/version.ts";
import { launch } from "../daemon/daemon.ts";
import { readSetup, type Setup } from "../daemon/setup.ts";
import { Detachable, ShutDownOnExit, type Task, type TaskManager } from "../supervisor/index.ts";
import { onAbort } from "../supervisor/waiting.ts";

/** npm passes on a Ctrl-C that the terminal has already sent us, so a signal this soon is the same one. */
const ECHO_MS = 1000;

export async function serve(location: ConfigLocation, { offerInit }: { readonly offerInit?: true }): Promise<void> {
  const mayAsk = offerInit && process.stdin.isTTY && process.stdout.isTTY && !existsSync(location.file);
  if (mayAsk && (await (await import("./init/init.ts")).offerInit(location)) === "running") return;

  const firstRun = ensureConfig(location, process.env);
  const setup = readOrAdvise(location);
  const { config } = setup;
  const { log, ...daemon } = await launch(setup, {
    extraTasks: (log, tasks) => [...(process.env.NOTIFY_SOCKET ? [systemd(tasks)] : []), signals(log)],
  });
  if (firstRun) log.info(firstRun);

  process.on("SIGHUP", () => void daemon.reload());
  process.on("unhandledRejection", (err) => log.error({ err }, "A promise was rejected with nobody waiting on it"));
  process.on("uncaughtException", (err) => {
    log.fatal({ err }, "Crashed. Open turns go on at the next start.");
    process.exit(1);
  });

  log.info({ config: config.file }, `Hallporter ${VERSION} is running`);
  if (!chooseModel(config.llm))
    log.warn("No model is set up. Add one with `hallporter init`, or in `hallporter dashboard`.");

  const shutdown = await daemon.stopped;
  if (shutdown.reason === "task-ended" && shutdown.task.state === "failed") {
    log.fatal({ task: shutdown.task.name }, `Stopped, because this task kept failing: ${shutdown.task.problem}`);
    process.exitCode = 1;
  } else {
    log.info("Stopped");
  }
}

function readOrAdvise(location: ConfigLocation): Setup {
  try {
    return readSetup(location, process.env);
  } catch (error) {
    const copy = lastGoodFile(findDataDir(location, process.env));
    if (error instanceof ConfigError && existsSync(copy))
      error.message += `\nThe last config that worked is kept in ${copy}.`;
    throw error;
  }
}

function systemd(tasks: TaskManager): Task {
  return {
    name: "systemd",
    policy: Detachable(Infinity),
    start: async (task) => (await import("../service/watchdog.ts")).reportToSystemd(tasks, process.env, task),
  };
}

/** Ends at the first SIGTERM or SIGINT. A later one exits at once, which loses nothing. */
function signals(log: Logger): Task {
  const start: Task["start"] = ({ signal }) =>
    new Promise<void>((resolve) => {
      let firstAt: number | undefined;
      const stop = (name: string): void => {
        if (firstAt === undefined) log.info(`Got ${name}. Letting running turns finish.`);
        firstAt ??= Date.now();
        if (Date.now() - firstAt > ECHO_MS) process.exit(0);
        resolve();
      };
      process.on("SIGTERM", stop).on("SIGINT", stop);
      onAbort(signal, resolve);
    });
  return { name: "signals", policy: ShutDownOnExit, start };
}
