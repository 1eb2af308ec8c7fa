/** How approvals and rules read. A model's arguments are only ever shown as code, so they cannot pose as our words. */
import type { Button } from "../channels/channel.ts";
import { formatDuration } from "../config/duration.ts";
import type { Approval } from "../tools/approvals.ts";
import type { NewRule, Rule } from "../tools/rules.ts";

/** `session` and `always` also make a rule, and `trust` also trusts the conversation. */
export const CHOICES = ["once", "session", "always", "trust", "deny"] as const;
export type Choice = (typeof CHOICES)[number];

const PROMPT_CHARS = 6000;
const RECORD_CHARS = 1200;

export const LABELS: Readonly<Record<Choice, string>> = {
  once: "Approve",
  deny: "Deny",
  session: "Always in this chat",
  always: "Always",
  trust: "Trust this chat",
};

export function choicesFor({ remedy }: Pick<Approval, "remedy">): Choice[] {
  if (remedy === "rule") return ["once", "deny", "session", "always"];
  return remedy === "trust" ? ["once", "deny", "trust"] : ["once", "deny"];
}

export function buttonsFor(approval: Approval): Button[] {
  return choicesFor(approval).map((choice) => ({ label: LABELS[choice], data: `approval:${approval.id}:${choice}` }));
}

interface Wording {
  /** How much of the call is shown. */
  readonly limit?: number;
  /** What its reader types before a command. */
  readonly prefix?: string;
}

export function promptFor(approval: Approval, now: number, wording: Wording = {}): string {
  const { prefix = "/" } = wording;
  const { id, reason, remedy, expiresAt } = approval;
  const always = remedy === "rule" ? ` "Always" would cover ${coverage(approval, approval.preview.text)}.` : "";
  const how = `Reply to this with yes or no, or send \`${prefix}approve ${id}\` or \`${prefix}deny ${id}\`, within ${formatDuration(expiresAt - now)}.`;
  return `**Approval needed.** ${describeCall(approval, wording)}\n\n${reason}${always}\n\n${how}`;
}

/** What takes the prompt's place. */
export function recordOf(approval: Approval, outcome: string): string {
  return `**${outcome}** ${describeCall(approval, { limit: RECORD_CHARS })}`;
}

export function describeApprovals(pending: readonly Approval[], rules: readonly Rule[]): string {
  const waiting = pending.map(
    ({ id, tool, requester, preview }) => `- ${id}: ${tool} for ${requester}: ${inline(preview.text)}`,
  );
  const standing = rules.map((rule) => {
    const where = rule.conversation === null ? "for good" : `in ${rule.conversation}`;
    return `- #${rule.id}: ${rule.agent} may make ${coverage(rule)}, ${where}, in turns of ${rule.role}s${rule.role === "owner" ? "" : " and above"}`;
  });
  return [
    waiting.length > 0 ? ["Waiting:", ...waiting].join("\n") : "No approval is waiting.",
    standing.length > 0 ? ["Auto-approve rules:", ...standing].join("\n") : "There are no auto-approve rules.",
  ].join("\n\n");
}

export function coverage({ tool, subject }: Pick<NewRule, "tool" | "subject">, shown?: string): string {
  if (!subject) return `every \`${tool}\` call`;
  return subject === shown ? "this exact call only" : `\`${tool}\` calls for ${inline(subject)}`;
}

function describeCall({ id, agent, tool, requester, preview }: Approval, wording: Wording): string {
  const { limit = PROMPT_CHARS, prefix = "/" } = wording;
  const text = visible(preview.text.slice(0, limit));
  const longestRun = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longestRun + 1);
  const hidden = preview.text.length - limit;
  const warning =
    hidden > 0 ? `\n\n**${hidden} more characters are not shown.** \`${prefix}approvals ${id}\` shows them all.` : "";
  return `The agent ${agent} calls \`${tool}\` for ${requester}:\n\n${fence}${preview.language}\n${text}\n${fence}${warning}`;
}

function inline(text: string): string {
  const line = visible(text.slice(0, 200)).replace(/\s+/g, " ").replaceAll("`", "'").trim();
  return `\`${line}${text.length > 200 ? "…" : ""}\``;
}

/** Characters that would hide or reorder what an approver reads are spelt out. */
export function visible(text: string): string {
  return text
    .toWellFormed()
    .replace(/(?![\n\t])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`);
}
