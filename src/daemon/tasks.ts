import { controlSocketPath } from "../api/control-path.ts";
import { showPresence } from "../dispatch/presence.ts";
import { channelMemory } from "../reception/channel-memory.ts";
import { listener } from "../reception/listener.ts";
import { LONGEST_SLEEP_MS } from "../scheduler/scheduler.ts";
import { Detachable, Mandatory } from "../supervisor/index.ts";
import { alertCrashes } from "../upkeep/crash-alert.ts";
import { alertOutages } from "../upkeep/outage-alerts.ts";
import { guardStorage, outlastingFaults } from "../upkeep/storage-guard.ts";
import { planBackups } from "./backups.ts";
import { keepHouse } from "./housekeeping.ts";
import { connectionOf } from "./open-accounts.ts";
import type { Parts } from "./parts.ts";
import type { PlannedTask } from "./task-plan.ts";
import { planTracing } from "./tracing.ts";

const ESSENTIAL = Mandatory(5);
const TIRELESS = Detachable(Infinity);

/** The tasks that the config calls for, in starting order. They stop in reverse: what brings work in, then turns, then delivery. */
export function planTasks(parts: Parts): PlannedTask[] {
  return wantedTasks(parts).map((task) => Object.assign(task, { start: outlastingFaults(parts.store, task) }));
}

function wantedTasks(parts: Parts): PlannedTask[] {
  const { api, courier, accounts, events, log } = parts;
  const config = parts.config();
  const socket = controlSocketPath(config.data_dir);
  const whenServing = (...tasks: PlannedTask[]): PlannedTask[] => (parts.terminalOnly ? [] : tasks);
  const embeddings: PlannedTask = {
    name: "embeddings",
    policy: TIRELESS,
    settings: [config.memory, config.llm, config.costs],
    start: (task) => parts.recall.embed(task),
  };

  return [
    { name: "control", policy: ESSENTIAL, start: (task) => api.serveControlSocket(socket, task) },
    { name: "storage", policy: TIRELESS, start: ({ signal }) => guardStorage(parts, signal) },
    { name: "recall", policy: TIRELESS, start: (task) => parts.recall.run(task) },
    ...whenServing(
      ...planTracing(parts, config.otel),
      ...planPorts(parts),
      { name: "outbox", policy: ESSENTIAL, start: ({ signal }) => courier.run(signal) },
      {
        name: "presence",
        policy: TIRELESS,
        start: ({ signal }) => showPresence(events, accounts, courier, log, signal),
      },
    ),
    {
      name: "sandbox",
      policy: TIRELESS,
      settings: config.sandbox,
      start: ({ signal }) => parts.sandbox.backend(signal),
    },
    ...parts.browsing.plan(),
    ...parts.mcp.plan(),
    {
      name: "dispatcher",
      policy: ESSENTIAL,
      get stopTimeoutMs() {
        return parts.config().session.shutdown_grace + 10_000;
      },
      start: ({ signal }) => parts.dispatcher.run(signal),
    },
    { name: "approvals", policy: ESSENTIAL, start: ({ signal }) => parts.desk.run(signal) },
    ...whenServing(
      {
        name: "housekeeping",
        policy: TIRELESS,
        settings: [config.kv, config.memory],
        start: ({ signal }) => keepHouse(parts, signal),
      },
      {
        name: "scheduler",
        policy: ESSENTIAL,
        stallAfterMs: 3 * LONGEST_SLEEP_MS,
        start: (task) => parts.scheduler.run(task),
      },
      ...planBackups(parts),
      { name: "outage alerts", policy: TIRELESS, start: ({ signal }) => alertOutages(parts, signal) },
      ...planAccounts(parts),
    ),
    ...(config.memory.embedding_model ? [embeddings] : []),
    ...whenServing({ name: "crash alert", policy: TIRELESS, start: ({ signal }) => alertCrashes(parts, signal) }),
    { name: "config", policy: TIRELESS, start: ({ signal }) => parts.reloader.watch(signal) },
  ];
}

function planPorts(parts: Parts): PlannedTask[] {
  const { api } = parts;
  const config = parts.config();
  const { enabled, listen, webhook_listen, tls, cert_file, key_file } = config.api;
  const port: PlannedTask = {
    name: "api",
    policy: TIRELESS,
    settings: [listen, webhook_listen, tls, cert_file, key_file],
    start: (task) => api.servePort(config, task),
  };
  const webhooks: PlannedTask | undefined = webhook_listen && {
    ...port,
    name: "webhooks",
    start: (task) => api.serveWebhooks(config, webhook_listen, task),
  };
  return [...(enabled ? [port] : []), ...(webhooks ? [webhooks] : [])];
}

function planAccounts(parts: Parts): PlannedTask[] {
  const { accounts, store, commands } = parts;
  return Array.from(accounts.values(), (account) => ({
    ...listener(account, { ...parts, memory: channelMemory(store, account.name), menu: () => commands.menu() }),
    settings: connectionOf(account.settings),
  }));
}
