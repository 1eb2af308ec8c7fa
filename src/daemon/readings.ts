import { VERSION } from "../config/version.ts";
import { NOT_SERVED, webhookAddress } from "../reception/ingress.ts";
import { buildReport, type StatusReport } from "../status/report.ts";
import type { Parts } from "./parts.ts";

const NO_APPROVER =
  "No owner can approve a call in chat, since mail cannot. Use `hallporter approvals`, or make an owner in another app with `hallporter people invite --role owner`.";

/** Asks each part how it is. */
export function takeReadings(parts: Parts): StatusReport {
  const { tasks, terminalOnly, accounts, people, addressBook, outbox, sandbox } = parts;
  const now = Date.now();
  const noSandbox = sandbox.absence ? [sandbox.absence] : [];
  const schedules = terminalOnly ? [] : parts.diary.schedules();
  const needsSandbox = parts.config().sandbox.required;
  const unserved = webhookAddress(parts.config().api)
    ? []
    : [...accounts.values()].filter((each) => each.channel.webhook);
  const hasMail = [...accounts.values()].some(({ channel }) => channel.untrusted);
  const lacksApprover = hasMail && addressBook.approvers(undefined).length === 0 && addressBook.owners().length > 0;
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
        ...unserved.map(({ name }) => `${name}: ${NOT_SERVED}`),
        ...parts.router.problems(now),
        ...parts.budget.problems(),
        ...parts.recall.problems(),
        ...(needsSandbox ? noSandbox : []),
      ],
      notes: [
        ...parts.setup().notes,
        ...(lacksApprover ? [NO_APPROVER] : []),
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
