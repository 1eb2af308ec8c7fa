import type { Agent } from "../agent/roster.ts";
import type { Redact } from "../config/secret.ts";
import type { Backlog } from "../dispatch/outbox.ts";
import type { TaskStatus } from "../supervisor/task.ts";
import type { CostReport } from "./costs.ts";

/** The daemon's state, as plain JSON. Times are milliseconds since the epoch. */
export interface StatusReport {
  /** `degraded` while anything is listed under `problems`. */
  readonly status: "ok" | "degraded";
  readonly version: string;
  readonly pid: number;
  readonly now: number;
  readonly startedAt: number;
  /** What is failing now. */
  readonly problems: readonly string[];
  /** What the owner should know, though nothing is failing. */
  readonly notes: readonly string[];
  readonly tasks: readonly Omit<TaskStatus, "policy">[];
  /** The chat accounts. Each has a task of the same name. */
  readonly accounts: readonly string[];
  readonly agents: readonly { readonly name: string; readonly model: string | null }[];
  readonly queues: {
    readonly inbox: number;
    readonly outbox: number;
    readonly deadLetters: number;
    readonly approvals: number;
  };
  readonly schedules: readonly { readonly name: string; readonly nextAt: number }[];
  /** Today's and this month's, for those who may see them. */
  readonly spending?: CostReport["limits"];
}

const MODE_PROBLEMS = {
  serving: [],
  stopping: ["The daemon is stopping."],
  terminal: [
    "Only a `hallporter chat` is running, with no chat apps or schedules. End it, and start `hallporter serve`.",
  ],
};

export interface Readings
  extends Pick<StatusReport, "version" | "now" | "startedAt" | "accounts" | "schedules" | "problems" | "notes"> {
  readonly tasks: readonly TaskStatus[];
  readonly mode: keyof typeof MODE_PROBLEMS;
  readonly ownerless: boolean;
  readonly agents: readonly Agent[];
  readonly approvals: number;
  readonly openTurns: number;
  readonly unsent: Backlog;
  readonly dead: Backlog;
}

export function buildReport(readings: Readings, redact: Redact): StatusReport {
  const { version, now, startedAt, accounts, schedules, agents, unsent, dead } = readings;
  const tasks = readings.tasks.map(({ policy: _, ...task }) => ({
    ...task,
    problem: task.problem && redact(task.problem),
  }));
  const problems = [
    ...MODE_PROBLEMS[readings.mode],
    ...tasks.flatMap(({ name, problem }) => (problem ? [`${name}: ${problem}`] : [])),
    ...readings.problems,
    ...(unsent.lastError ? [`Replies are waiting to be sent. ${unsent.lastError}`] : []),
  ];
  const notes = [
    ...readings.notes,
    ...(readings.ownerless
      ? ["There is no owner yet. Use the /bind code in the log, or `hallporter people invite --role owner`."]
      : []),
    ...(agents.some(({ model }) => !model) ? ["No model is set up. Send any message to see how to add one."] : []),
    ...(dead.lastError ? [`${dead.count} could not be delivered. The latest was to ${dead.lastError}`] : []),
  ];
  return {
    status: problems.length > 0 ? "degraded" : "ok",
    version,
    pid: process.pid,
    now,
    startedAt,
    problems: problems.map(redact),
    notes: notes.map(redact),
    tasks,
    accounts,
    agents: agents.map(({ name, model }) => ({ name, model: model ? `${model.provider}/${model.model}` : null })),
    queues: { inbox: readings.openTurns, outbox: unsent.count, deadLetters: dead.count, approvals: readings.approvals },
    schedules,
  };
}
