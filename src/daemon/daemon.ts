import type { Logger } from "pino";
import { type Account, prefixOn } from "../channels/accounts.ts";
import { keepLastGood } from "../config/last-good.ts";
import type { LogConfig } from "../config/schema.ts";
import { lockData } from "../store/lock.ts";
import { needsMigration, openStore } from "../store/open.ts";
import { type Shutdown, type Task, type TaskEvent, TaskManager } from "../supervisor/index.ts";
import { describeOutcome } from "../supervisor/outcome.ts";
import { assemble } from "./assemble.ts";
import { loadBackups } from "./backups.ts";
import { createLog } from "./log.ts";
import { openAccounts } from "./open-accounts.ts";
import type { Parts } from "./parts.ts";
import type { Setup } from "./setup.ts";
import { TaskPlan } from "./task-plan.ts";
import { planTasks } from "./tasks.ts";

export interface Daemon {
  /** Resolves once every task has stopped and the database is closed. */
  readonly stopped: Promise<Shutdown>;
  /** Lets running turns finish for a while, and resolves as `stopped` does. */
  stop(): Promise<Shutdown>;
  /** Reads the config again now. A saved file is noticed without this. */
  reload(): Promise<void>;
}

export interface LaunchOptions {
  /** Answer the terminal alone: no chat accounts, schedules or port, and only errors logged, to standard error. */
  readonly terminalOnly?: boolean;
  /** Log nothing, since a wizard has the terminal. */
  readonly silent?: boolean;
  /** Started last, and so stopped first. */
  extraTasks?(log: Logger, tasks: TaskManager): readonly Task[];
}

export async function launch(
  first: Setup,
  { terminalOnly = false, silent = false, extraTasks }: LaunchOptions = {},
): Promise<Daemon & { readonly log: Logger }> {
  let setup = first;
  const logSettings = (): LogConfig =>
    terminalOnly || silent ? { level: silent ? "silent" : "error", format: "text" } : setup.config.log;
  const log = createLog(logSettings, (text) => setup.redact(text), terminalOnly ? 2 : 1);
  const tasks = new TaskManager();
  tasks.subscribe((event) => logTaskEvent(event, log));

  const held: Disposable[] = [];
  const release = (): void => {
    for (const resource of held.reverse()) resource[Symbol.dispose]();
  };
  try {
    const { data_dir, memory } = first.config;
    held.push(lockData(data_dir, memory.db_path));
    if (needsMigration(memory.db_path)) {
      const file = await (await loadBackups()).backUpBeforeMigration(first);
      log.info({ file }, "The database's format is about to be upgraded, so a backup was made");
    }
    const store = openStore(memory.db_path);
    held.push(store);

    const [accounts, plan, extras] = [new Map<string, Account>(), new TaskPlan(tasks), extraTasks?.(log, tasks) ?? []];
    const apply = async (next: Setup): Promise<void> => {
      const opened = terminalOnly ? [] : await openAccounts(next.config, store, accounts);
      for (const note of next.notes) if (next === first || !setup.notes.includes(note)) log.warn(next.redact(note));
      setup = next;
      keepLastGood(next.config);
      accounts.clear();
      for (const account of opened) accounts.set(account.name, account);
      log.level = logSettings().level;
      await plan.apply([...planTasks(parts), ...extras]);
      parts.reloads.emit("applied");
      // A new code would void the one that a wizard has just shown.
      if (accounts.size > 0 && (next === first || !parts.admissions.expectsCode())) offerOwnership(parts, log);
    };
    const parts = assemble({ setup: () => setup, apply, store, accounts, log, terminalOnly, tasks });
    await apply(first);

    const stopped = tasks.run().finally(release);
    return { log, stopped, stop: () => tasks.stop().then(() => stopped), reload: () => parts.reloader.reload() };
  } catch (error) {
    release();
    throw error;
  }
}

function offerOwnership({ admissions, accounts }: Parts, log: Logger): void {
  const code = admissions.firstOwnerCode();
  if (!code) return;
  const command = `${prefixOn(accounts.values())}bind ${code}`;
  log.warn(`There is no owner yet. To become the owner, send this to the bot in private: ${command}`);
}

function logTaskEvent(event: TaskEvent, log: Logger): void {
  const task = event.task.name;
  if (event.type === "started") log.debug({ task }, "Task started");
  if (event.type === "restarting") log.warn({ task, retryInMs: event.delayMs }, `${event.task.problem}`);
  if (event.type === "recovered") log.info({ task }, "Working again");
  if (event.type === "dropped" && event.outcome.kind !== "returned")
    log.error({ task }, describeOutcome(event.outcome));
  if (event.type === "exited" && event.abandoned)
    log.warn({ task }, "The task did not stop in time, and was left behind");
}
