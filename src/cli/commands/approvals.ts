import { type Command, Option } from "commander";
import type { RuleInfo } from "../../api/routes/approvals.ts";
import { describeApprovals, promptFor } from "../../dispatch/approval-text.ts";
import type { Approval } from "../../tools/approvals.ts";
import type { AuditEntry } from "../../tools/audit.ts";
import { print, type Remote } from "../control/remote.ts";

export function addApprovalCommands(program: Command, remote: Remote): void {
  const approvals = program.command("approvals").description("decide on tool calls, and see what was decided");
  approvals
    .command("list", { isDefault: true })
    .description("list what is waiting, and the auto-approve rules")
    .option("--json", "print JSON")
    .action(async (options) => {
      const pending = await remote.get<Approval[]>(["approvals", { status: "pending" }]);
      const rules = (await remote.get<RuleInfo[]>(["auto-approve"])).map((rule) => ({ ...rule, id: Number(rule.id) }));
      print({ pending, rules }, options, () => describeApprovals(pending, rules));
    });
  approvals
    .command("show <id>")
    .description("show a call in full")
    .option("--json", "print JSON")
    .action((id: string, options) =>
      remote.list<Approval>(["approvals", id], options, (approval) =>
        approval.state === "pending"
          ? promptFor(approval, Date.now(), { limit: Infinity })
          : `It was ${approval.state}.`,
      ),
    );
  approvals
    .command("approve <id>")
    .description("let a call run")
    .addOption(new Option("--session", "and its like, for this conversation").conflicts(["always", "trust"]))
    .addOption(new Option("--always", "and its like, for good").conflicts("trust"))
    .option("--trust", "and trust what is read in this conversation")
    .action((id: string, options: object) => {
      const auto_approve = Object.keys(options)[0]?.replace("always", "permanent");
      return remote.act("POST", ["approvals", id, "approve", { auto_approve }]);
    });
  approvals
    .command("deny <id>")
    .description("refuse a call")
    .action((id: string) => remote.act("POST", ["approvals", id, "deny"]));
  approvals
    .command("remove <number>")
    .description("end an auto-approve rule")
    .action((id: string) => remote.act("DELETE", ["auto-approve", id.replace(/^#/, "")]));
  approvals
    .command("log")
    .description("show the audit log of calls and decisions")
    .option("-n, --limit <count>", "how many of the latest entries", "50")
    .option("--json", "print JSON")
    .action((options) => remote.list(["audit", { limit: options.limit }], options, describeAudit));
}

function describeAudit(entries: readonly AuditEntry[]): string {
  const line = ({ at, event, tool, agent, actor, arguments: args, reason }: AuditEntry): string =>
    [
      new Date(at).toISOString(),
      event.padEnd(9),
      `${tool} (${agent}, ${actor})`,
      args?.slice(0, 120),
      reason?.slice(0, 160),
    ]
      .filter(Boolean)
      .join("  ")
      .replaceAll("\n", " ");
  return entries.toReversed().map(line).join("\n") || "No tool has been called yet.";
}
