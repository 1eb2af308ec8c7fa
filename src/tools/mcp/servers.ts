/** The MCP servers that the config names, plugins included: their tasks, and what an owner can do with them from any surface. */

import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import { DAY_MS } from "../../config/local-time.ts";
import { Refusal } from "../../config/refusal.ts";
import { digestOf } from "../../config/secret.ts";
import { Detachable, type Task, type TaskEvent, type TaskManager, type TaskStatus } from "../../supervisor/index.ts";
import { McpServer, type ServerParts } from "./server.ts";
import { nounOf, type ServerSettings, settingsOfServers, targetOf } from "./settings.ts";

/** Slower than the supervisor's own, so that the default three restarts outlast a short outage. */
const BACKOFF = { initialMs: 1000 };
const MAX_NOTED_TOOLS = 5;

export interface McpParts extends ServerParts {
  readonly config: Live<Config>;
  readonly tasks: TaskManager;
}

export interface ServerReport {
  readonly name: string;
  /** Its command line or URL, with secrets masked. */
  readonly target: string;
  readonly state: "connected" | "connecting" | "needs login" | "down";
  readonly problem: string | undefined;
  readonly task: Pick<TaskStatus, "restarts" | "startedAt"> | undefined;
  readonly tools: readonly string[];
  readonly leftOut: readonly string[];
  /** For owners only: whoever follows it chooses the account. */
  readonly loginLink: string | undefined;
}

type ServerTask = Task & { readonly settings: ServerSettings };

export class McpServers {
  readonly #parts: McpParts;
  /** When each had last worked, as of our telling the owners that it was down. They hear once of each outage. */
  readonly #reportedAt = new WeakMap<McpServer, number | undefined>();
  #servers: readonly McpServer[] = [];

  constructor(parts: McpParts) {
    this.#parts = parts;
    parts.tasks.subscribe((event) => this.#onTaskEvent(event));
  }

  /** Brings the servers in step with the config, and gives the task that each one needs. */
  plan(): ServerTask[] {
    const earlier = new Map(this.#servers.map((server) => [digestOf(server.settings), server]));
    this.#servers = settingsOfServers(this.#parts.config()).map(
      (settings) => earlier.get(digestOf(settings)) ?? new McpServer(settings, this.#parts),
    );
    for (const server of earlier.values()) if (!this.#servers.includes(server)) server.withdraw();

    return this.#servers.map(taskFor);
  }

  list(): ServerReport[] {
    const { tasks, redact } = this.#parts;
    return this.#servers.map((server) => {
      const task = tasks.status().find(({ id }) => id === taskOf(server));
      const loginLink = server.login?.link;
      const otherwise = task?.state !== "failed" ? "connecting" : loginLink ? "needs login" : "down";
      return {
        name: server.settings.name,
        target: redact(targetOf(server.settings.entry)),
        state: server.isConnected ? "connected" : otherwise,
        problem: task?.problem && redact(task.problem),
        task,
        tools: server.catalogue.tools.map(({ name }) => name),
        leftOut: server.catalogue.leftOut,
        loginLink,
      };
    });
  }

  /** What status should say of servers that work, but not in full. Those that fail are their tasks' problems. */
  notes(): string[] {
    return this.#servers.flatMap((server) => [
      ...server.catalogue.leftOut
        .slice(0, MAX_NOTED_TOOLS)
        .map((tool) => `${taskOf(server)} has a tool left out: ${tool}.`),
      ...(server.login?.link && server.isConnected
        ? [`${taskOf(server)} needs an owner to log in again. Send /mcp.`]
        : []),
    ]);
  }

  /** Begins a restart, with a full budget. Revives a server that was given up. */
  restart(name: string): void {
    const { tasks } = this.#parts;
    const id = taskOf(this.#find(name));
    // While a reload replaces the task there is none, and its successor starts afresh anyway.
    if (tasks.status().some((task) => task.id === id)) void tasks.restart(id);
  }

  /** Takes the query of the address that a login ended on, and gives the server's name. The owners hear how it went. */
  finishLogin(query: URLSearchParams): string {
    const name = this.#servers.find(({ login }) => login?.accept(query))?.settings.name;
    if (!name) throw new Refusal("This login is unknown, used or expired. Send /mcp to see what is still needed.");
    this.restart(name);
    return name;
  }

  /** Deletes the server's tokens. If it needs any, the owners get a new link. */
  logOut(name: string): void {
    const { login } = this.#find(name);
    if (!login) throw new Refusal(`${name} has no login: its auth is not "oauth".`);
    login.forget();
    this.restart(name);
  }

  #find(name: string): McpServer {
    const server = this.#servers.find(({ settings }) => settings.name === name);
    if (server) return server;
    throw new Refusal("There is no MCP server of that name. /mcp lists them.", "not_found");
  }

  #onTaskEvent({ type, task }: TaskEvent): void {
    const server = type === "dropped" && this.#servers.find((each) => taskOf(each) === task.id);
    if (!server) return;
    server.withdraw();
    // With a link, they have been told already.
    if (server.login?.link) return;
    const { name, entry, shared } = server.settings;
    if (shared.auto_restart) setTimeout(() => this.#revive(server), Math.min(shared.restart_cooldown, DAY_MS)).unref();
    if (this.#reportedAt.has(server) && this.#reportedAt.get(server) === task.progressAt) return;
    this.#reportedAt.set(server, task.progressAt);
    this.#parts.tellOwners(
      `The ${nounOf(entry)} ${name} is down. /mcp says why, and \`/mcp restart ${name}\` tries again.`,
    );
  }

  #revive(server: McpServer): void {
    const isDown = this.#parts.tasks.status().some(({ id, state }) => id === taskOf(server) && state === "failed");
    if (isDown && this.#servers.includes(server) && !server.login?.link) this.restart(server.settings.name);
  }
}

/** Apart from `plan`, whose scope the closure would keep alive, and with it every server that was ever replaced. */
function taskFor(server: McpServer): ServerTask {
  const { auto_restart, max_restart_attempts, restart_cooldown } = server.settings.shared;
  return {
    name: taskOf(server),
    policy: Detachable(auto_restart ? max_restart_attempts : 0),
    healthyAfterMs: restart_cooldown,
    backoff: BACKOFF,
    settings: server.settings,
    start: (task) => server.run(task),
  };
}

function taskOf({ settings }: McpServer): string {
  return `${settings.entry.transport === "plugin" ? "plugin" : "mcp"}:${settings.name}`;
}
