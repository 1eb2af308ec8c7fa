/**
 * Counters since the daemon started. They are worked out at each scrape from the rows that turns write anyway, so
 * a daemon that is never scraped pays nothing, and the first scrape misses nothing. No label holds what anyone wrote.
 */
import type { Store } from "../store/store.ts";
import type { Tally } from "../tools/browser/browsing.ts";
import { Metric, type Observations } from "./exposition.ts";
import type { StatusReport } from "./report.ts";
import { AUDIT, MODEL_CALLS, Tail, TURNS } from "./tail.ts";

const BOUNDS_S = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900];
const TOKEN_KINDS = ["input", "cache_read", "cache_write", "output", "reasoning"] as const;

const observed = (ms: string): string =>
  `${BOUNDS_S.map((bound) => `(${ms} > ${bound * 1000})`).join(" + ")} AS bucket,
   count(*) AS count, total(max(${ms}, 0)) / 1000 AS sum`;

const NEW_TURNS = `SELECT outcome, ${observed("finished_at - received_at")}
                   FROM fresh WHERE outcome <> 'merged' GROUP BY 1, 2`;
const NEW_CALLS = `SELECT agent, model, ${observed("coalesce(ms, 0)")}, total(usd) AS usd,
                          ${TOKEN_KINDS.map((kind) => `sum(${kind}) AS ${kind}`).join(", ")}
                   FROM fresh GROUP BY 1, 2, 3`;
/** A refused call's name may be any text that a model wrote. */
const NEW_TOOL_CALLS = `SELECT iif(event = 'refused', '', tool) AS tool, event AS outcome, count(*) AS count
                        FROM fresh WHERE event IN ('succeeded', 'failed', 'refused') GROUP BY 1, 2`;

type Calls = Observations & Record<"agent" | "model", string> & Record<"usd" | (typeof TOKEN_KINDS)[number], number>;

export class Metrics {
  readonly #tails: Readonly<Record<"turns" | "calls" | "audit", Tail>>;
  readonly #counted = {
    turns: new Metric("hallporter_turns_total", "counter", "Turns that have ended, commands among them."),
    turnTime: new Metric(
      "hallporter_turn_duration_seconds",
      "histogram",
      "From a message's arrival to its turn's end.",
    ),
    callTime: new Metric("hallporter_model_call_duration_seconds", "histogram", "Model calls that were charged for."),
    tokens: new Metric("hallporter_tokens_total", "counter", "Input includes the cache's, and output the reasoning."),
    cost: new Metric("hallporter_cost_usd_total", "counter", "Spending on models, in US dollars."),
    tools: new Metric("hallporter_tool_calls_total", "counter", "Tool calls that have ended."),
  };

  constructor(store: Store, startedAt: number) {
    this.#tails = {
      turns: new Tail(store, TURNS, startedAt),
      calls: new Tail(store, MODEL_CALLS, startedAt),
      audit: new Tail(store, AUDIT, startedAt),
    };
    // An alert on failures needs the series to exist before the first one.
    for (const outcome of ["answered", "failed", "stopped"]) this.#counted.turns.add({ outcome }, 0);
  }

  scrape(report: StatusReport, browser: Tally | undefined): string {
    const { turns, turnTime, callTime, tokens, cost, tools } = this.#counted;
    for (const row of this.#tails.turns.take<Observations & { outcome: string }>(NEW_TURNS)) {
      turns.add({ outcome: row.outcome }, row.count);
      turnTime.observe({}, BOUNDS_S, row);
    }
    for (const { agent, model, ...row } of this.#tails.calls.take<Calls>(NEW_CALLS)) {
      callTime.observe({ model }, BOUNDS_S, row);
      cost.add({ agent, model }, row.usd);
      for (const kind of TOKEN_KINDS) tokens.add({ agent, model, kind }, row[kind]);
    }
    const toolCalls = this.#tails.audit.take<{ tool: string; outcome: string; count: number }>(NEW_TOOL_CALLS);
    for (const { count, ...labels } of toolCalls) tools.add(labels, count);
    return [...Object.values(this.#counted), ...readingsOf(report), ...(browser ? browserReadings(browser) : [])].join(
      "",
    );
  }
}

function readingsOf({ tasks, queues, problems, version, startedAt }: StatusReport): Metric[] {
  const gauge = (name: string, help: string): Metric => new Metric(name, "gauge", help);
  const restarts = new Metric("hallporter_task_restarts_total", "counter", "A task's starts after its first.");
  const failing = gauge("hallporter_task_failing", "1 while the task has a problem.");
  for (const { name, restarts: count, problem } of tasks) {
    restarts.add({ task: name }, count);
    failing.add({ task: name }, problem ? 1 : 0);
  }
  const { user, system } = process.cpuUsage();
  return [
    restarts,
    failing,
    gauge("hallporter_queue_depth", "What is waiting.")
      .add({ queue: "inbox" }, queues.inbox)
      .add({ queue: "outbox" }, queues.outbox)
      .add({ queue: "dead_letters" }, queues.deadLetters)
      .add({ queue: "approvals" }, queues.approvals),
    gauge("hallporter_problems", "How many problems status lists.").add({}, problems.length),
    gauge("hallporter_build_info", "The version that is running.").add({ version }, 1),
    gauge("process_start_time_seconds", "Since the epoch.").add({}, startedAt / 1000),
    gauge("process_resident_memory_bytes", "Resident memory.").add({}, process.memoryUsage.rss()),
    new Metric("process_cpu_seconds_total", "counter", "User and system time.").add({}, (user + system) / 1e6),
  ];
}

function browserReadings({ sessions, starts, crashes, blocked, actions }: Tally): Metric[] {
  const counter = (name: string, help: string): Metric => new Metric(`hallporter_browser_${name}`, "counter", help);
  const calls = counter("actions_total", "Calls of the browser tool that have ended.");
  for (const [action, outcomes] of actions)
    for (const [outcome, count] of Object.entries(outcomes)) calls.add({ action, outcome }, count);
  return [
    new Metric("hallporter_browser_sessions", "gauge", "Browser sessions that are open.").add({}, sessions),
    counter("starts_total", "Times that the browser was started or connected to.").add({}, starts),
    counter("crashes_total", "Times that the browser or a page crashed.").add({}, crashes),
    counter("blocked_total", "Connections that the guard refused.").add({}, blocked),
    calls,
  ];
}
