import { formatDuration } from "../config/duration.ts";
import { describeLimit } from "./costs.ts";
import type { StatusReport } from "./report.ts";

const SCHEDULES_SHOWN = 5;

type Task = StatusReport["tasks"][number];

/** The report in lines that read the same in a terminal, in a chat and to a model. */
export function describeStatus(report: StatusReport): string {
  const { now, queues, spending = [] } = report;
  const section = (title: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [[`${title}:`, ...lines.map((line) => `- ${line}`)].join("\n")] : [];
  const next = report.schedules
    .toSorted((a, b) => a.nextAt - b.nextAt)
    .map(({ name, nextAt }) => `${name}: in ${formatDuration(nextAt - now)}`);

  return [
    `Hallporter ${report.version} is ${report.status === "ok" ? "healthy" : "degraded"}, up ${formatDuration(now - report.startedAt)}.`,
    ...section("Problems", report.problems),
    ...section("Notes", report.notes),
    ...section("Tasks", taskTree(report)),
    ...section(
      "Agents",
      report.agents.map(({ name, model }) => `${name}: ${model ?? "no model"}`),
    ),
    ...section("Spending", spending.map(describeLimit)),
    ...section(
      "Schedules",
      next.length > SCHEDULES_SHOWN
        ? [...next.slice(0, SCHEDULES_SHOWN), `and ${next.length - SCHEDULES_SHOWN} more`]
        : next,
    ),
    `Queues: ${queues.inbox} to answer, ${queues.approvals} to approve, ${queues.outbox} to send, ${queues.deadLetters} undeliverable.`,
  ].join("\n\n");
}

/** The daemon's own tasks share a line for as long as there is nothing to say of them. */
function taskTree({ tasks, accounts, now }: StatusReport): string[] {
  const describe = ({ name, state, restarts, progressAt }: Task): string =>
    [
      `${name}: ${state}`,
      ...(progressAt === undefined ? [] : [`last progress ${formatDuration(now - progressAt)} ago`]),
      ...(restarts > 0 ? [`restarts: ${restarts}`] : []),
    ].join(", ");
  const branch = (title: string, leaves: readonly string[]): string[] =>
    leaves.length > 0 ? [[title, ...leaves].join("\n  - ")] : [];

  const channels = tasks.filter(({ name }) => accounts.includes(name));
  const servers = tasks.filter(({ name }) => name.includes(":"));
  const core = tasks.filter((task) => !channels.includes(task) && !servers.includes(task) && task.state !== "done");
  const quiet = core.filter(({ state, restarts }) => state === "running" && restarts === 0);
  return [
    ...branch("channels", channels.map(describe)),
    ...branch("tool servers", servers.map(describe)),
    ...branch("core", [
      ...core.filter((task) => !quiet.includes(task)).map(describe),
      `running: ${quiet.map(({ name }) => name).join(", ")}`,
    ]),
  ];
}
