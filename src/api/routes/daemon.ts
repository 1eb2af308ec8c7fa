/** The daemon itself: its health, its tasks, its queues, and what is going on. */

import { HTTPException } from "hono/http-exception";
import { z } from "zod";
import type { ApiConfig } from "../../config/api-schema.ts";
import type { Live } from "../../config/live.ts";
import { Refusal } from "../../config/refusal.ts";
import type { Redact } from "../../config/secret.ts";
import type { Outbox } from "../../dispatch/outbox.ts";
import type { Budget } from "../../llm/costs/budget.ts";
import type { Reception } from "../../reception/reception.ts";
import { limitsOver } from "../../status/costs.ts";
import type { StatusReport } from "../../status/report.ts";
import { turnReports } from "../../status/timeline.ts";
import type { Store } from "../../store/store.ts";
import type { TaskManager } from "../../supervisor/index.ts";
import { type ActivityParts, watchActivity } from "../activity.ts";
import { may } from "../auth/caller.ts";
import { type Gate, knockOf } from "../auth/gate.ts";
import { pageSize, type Route, route } from "../route.ts";
import { eventStream } from "../sse.ts";
import { toWire } from "../wire.ts";

const turnPage = z.object({
  conversation: z.string().max(300).optional(),
  before: z.coerce.number().int().optional(),
  limit: pageSize(20, 100),
});
const outboxPage = z.object({ state: z.enum(["dead", "pending"]).default("dead"), limit: pageSize(100) });

export interface DaemonParts extends ActivityParts {
  readonly store: Store;
  readonly gate: Gate;
  readonly budget: Budget;
  readonly tasks: TaskManager;
  readonly outbox: Outbox;
  readonly reception: Reception;
  readonly config: Live<{ readonly api: ApiConfig }>;
  readonly redact: Redact;
  report(): StatusReport;
}

export function daemonRoutes(parts: DaemonParts): Route[] {
  const { store, gate, tasks, outbox, reception, config, report } = parts;
  const noLetter = (): Refusal => new Refusal("There is no dead letter with that id.", "not_found");
  const masked = <T extends { readonly text: string | null }>(item: T): T => ({
    ...item,
    text: item.text && parts.redact(item.text),
  });
  let watchers = 0;
  return [
    route("GET health", { scope: "public", summary: "`ok`, or `degraded` while something is failing" }, () => ({
      status: report().status,
    })),
    route(
      "GET status",
      { scope: "health", summary: "Problems, tasks, agents, schedules, queues and, with `costs:read`, spending" },
      ({ caller }) => ({
        ...report(),
        spending: may(caller, "costs:read") ? limitsOver(parts.budget) : undefined,
      }),
    ),
    route(
      "POST tasks/:id/restart",
      { scope: "admin", summary: "Restart a task, or revive one that was given up", status: 202 },
      ({ param }) => {
        const task = tasks.status().find(({ id }) => id === param("id"));
        if (!task) throw new Refusal("There is no such task. Status lists them.", "not_found");
        void tasks.restart(task.id);
        return { message: `Restarting ${task.name}.` };
      },
    ),
    route(
      "GET events",
      { scope: "sessions:read", summary: "A live stream of turns, tasks and reloads, with no message text" },
      ({ context }) => {
        if (watchers >= config().api.websocket_max_connections)
          throw new HTTPException(503, { message: "Too many streams are open (api.websocket_max_connections)." });
        return eventStream(
          (sink) => {
            const unwatch = watchActivity(parts, (activity) => sink.send(toWire(activity), { droppable: true }));
            watchers++;
            sink.send(toWire({ type: "hello", at: Date.now() }));
            return () => {
              watchers--;
              unwatch();
            };
          },
          () => gate.stillAllows(knockOf(context), "sessions:read"),
        );
      },
    ),
    route(
      "GET turns",
      { scope: "sessions:read", summary: "The latest turns, each with its timeline and its cost", query: turnPage },
      ({ query }) => turnReports(store, query.conversation, query.limit, query.before).map(masked),
    ),
    route(
      "GET turned-away",
      { scope: "admin", summary: "The latest messages that were not let in" },
      () => reception.turnedAway,
    ),
    route(
      "GET outbox",
      { scope: "sessions:read", summary: "Dead letters, or what is waiting to be sent", query: outboxPage },
      ({ query }) => outbox.unsent(query.state, query.limit).map(masked),
    ),
    route(
      "POST outbox/:id/resend",
      { scope: "sessions:write", summary: "Try a dead letter again", status: 202 },
      ({ param }) => {
        if (!outbox.resend(Number(param("id")))) throw noLetter();
        return { message: "It will be sent again." };
      },
    ),
    route(
      "DELETE outbox/:id",
      { scope: "sessions:write", summary: "Give a dead letter up", status: 204 },
      ({ param }) => {
        if (!outbox.dropDead(Number(param("id")))) throw noLetter();
      },
    ),
    route("GET ws", { scope: "chat", summary: "The WebSocket" }, () => {
      throw new HTTPException(426, { message: "This is a WebSocket. Connect with an upgrade." });
    }),
  ];
}
