import { Refusal } from "../config/refusal.ts";
import type { Sessions } from "../memory/sessions.ts";
import type { Speaker } from "../people/role.ts";
import type { Approvals } from "../tools/approvals.ts";
import type { Rules } from "../tools/rules.ts";
import type { ApprovalDesk } from "./approval-desk.ts";
import { CHOICES, type Choice, describeApprovals, promptFor } from "./approval-text.ts";
import type { Command, CommandCall } from "./commands.ts";

const YES = /^(y|yes|yep|ok|okay|approve|approved|👍)[.!]?$/iu;
const NO = /^(n|no|nope|deny|denied|👎)[.!]?$/iu;

export interface ApprovalCommandParts {
  readonly desk: ApprovalDesk;
  readonly approvals: Approvals;
  readonly rules: Rules;
  readonly sessions: Sessions;
}

export function approvalCommands({ desk, approvals, rules, sessions }: ApprovalCommandParts): Command[] {
  const inView = ({ conversation, request }: CommandCall): string | undefined =>
    desk.inView(conversation, request.replyTo)?.id;
  const answer = (call: CommandCall, choice: Choice, id: string | undefined): string => {
    const meant = id || inView(call);
    if (!meant)
      throw new Refusal("Follow the command with the approval's id. /approvals lists those that are waiting.");
    return desk.decide(meant, choice, call.request.speaker.name);
  };

  return [
    {
      name: "approve",
      description: "Approve a tool call",
      role: "owner",
      meantBy: (call) => YES.test(call.request.text.trim()) && inView(call) !== undefined,
      run(call) {
        const words = call.argument.toLowerCase().split(/\s+/);
        const choice = CHOICES.find((each) => each !== "deny" && words.includes(each));
        const [id, extra] = words.filter((word) => word !== choice);
        if (extra) throw new Refusal("Send `/approve ID`. You may follow it with session, always or trust.");
        return answer(call, choice ?? "once", id);
      },
    },
    {
      name: "deny",
      description: "Refuse a tool call",
      role: "owner",
      meantBy: (call) => NO.test(call.request.text.trim()) && inView(call) !== undefined,
      run: (call) => answer(call, "deny", call.argument),
    },
    {
      name: "approvals",
      description: "List waiting approvals and auto-approve rules",
      role: "owner",
      run({ argument, conversation, request: { speaker } }) {
        const [, rule] = /^remove\s+#?(\d+)$/i.exec(argument) ?? [];
        if (rule) return desk.removeRule(Number(rule), speaker.name);
        // A group is shown only what is its own.
        const shown = (each: { conversation: string | null }): boolean =>
          !speaker.inGroup || each.conversation === conversation;
        if (!argument) return describeApprovals(approvals.pending().filter(shown), rules.all().filter(shown));
        const approval = approvals.get(argument);
        if (approval?.state === "pending" && shown(approval))
          return promptFor(approval, Date.now(), { limit: Infinity });
        throw new Refusal(
          "Nothing is waiting with that id. Send /approvals, or `/approvals remove NUMBER` to end a rule.",
        );
      },
    },
    {
      name: "trust",
      description: "Trust what is read in this conversation",
      role: "owner",
      run({ argument, conversation, request: { agent, speaker, circle } }) {
        if (!/^(on|off|)$/i.test(argument)) throw new Refusal("Send /trust, or `/trust off`.");
        const session = sessions.current(conversation, agent, circle);
        return desk.trust({ session, agent, conversation }, argument.toLowerCase() !== "off", speaker.name);
      },
    },
  ];
}

/** What a button's data, after `approval:`, does. */
export function approvalButton(desk: ApprovalDesk): (value: string, presser: Speaker) => string {
  return (value, { name }) => {
    const [id = "", pressed] = value.split(":");
    return desk.decide(id, CHOICES.find((choice) => choice === pressed) ?? "deny", name);
  };
}
