import { VERSION } from "../config/version.ts";
import { buildReport, type StatusReport } from "../status/report.ts";
import type { Parts } from "./parts.ts";

/** Asks each part how it is. */
export function takeReadings(parts: Parts): StatusReport {
  const { tasks, terminalOnly, accounts, people, outbox, sandbox } = parts;
  const now = Date.now();
  const noSandbox = sandbox.absence ? [sandbox.absence] : [];
  const schedules = terminalOnly ? [] : parts.diary.schedules();
  const needsSandbox = parts.config().sandbox.required;
  return buildReport(
    {
      version: VERSION,
      now,
      startedAt: parts.startedAt,
      tasks: tasks.status(),
      mode: tasks.stopping ? "stopping" : terminalOnly ? "terminal" : "serving",
      accounts: [...accounts.keys()],
      ownerless: accounts.size > 0 && !people.hasOwner(),
      agents: parts.roster().all(),
      problems: [
        ...(parts.store.fault ? [parts.store.fault.message] : []),
        ...parts.reloader.problems,
        ...parts.router.problems(now),
        ...parts.budget.problems(),
        ...parts.recall.problems(),
        ...(needsSandbox ? noSandbox : []),
      ],
      notes: [
        ...parts.setup().notes,
        ...schedules.flatMap(({ name, paused }) =>
          paused?.includes("failures") ? `The schedule ${name} is paused ${paused}.` : [],
        ),
        ...(needsSandbox ? [] : noSandbox),
        ...parts.browsing.notes(),
        ...parts.mcp.notes(),
        ...parts.plugins.notes(),
      ],
      openTurns: parts.inbox.depth(),
      approvals: parts.approvals.pending().length,
      unsent: outbox.backlog("pending"),
      dead: outbox.backlog("dead"),
      schedules: schedules.flatMap(({ name, nextAt }) => (nextAt === null ? [] : { name, nextAt })),
    },
    parts.redact,
  );
}
