import { Refusal } from "../config/refusal.ts";
import type { Command, CommandCall } from "../dispatch/commands.ts";
import type { People } from "../people/people.ts";
import { ROLES } from "../people/role.ts";
import { type Admissions, type Caller, MAX_NOTES_CHARS } from "./admissions.ts";
import { describeRoll } from "./describe-roll.ts";

export function peopleCommands(admissions: Admissions, people: People): Command[] {
  const inChat = ({
    request: { speaker, replyTo },
  }: CommandCall): { person: number; account: string; chat: string } => {
    if (speaker.person === undefined || !replyTo) throw new Refusal("This works only in a chat app.");
    return { person: speaker.person, ...replyTo };
  };
  const callerOf = (call: CommandCall): Caller => {
    const { person, account, chat } = inChat(call);
    const identity = people.get(person)?.identities.find((each) => each.account === account && each.chat === chat);
    if (!identity || !call.argument) throw new Refusal("Send the code after the command.");
    return { ...identity, chat, name: call.request.speaker.name };
  };

  return [
    {
      name: "link",
      description: "Continue this conversation in another app",
      role: "guest",
      privateOnly: true,
      run(call) {
        // Whoever holds the code has this person's say, in an app where it counts.
        if (!call.argument && call.request.untrusted)
          throw new Refusal("Send /link in your other app, and then its code here.");
        if (!call.argument) return admissions.offerLink(inChat(call).person, call.conversation);
        const caller = callerOf(call);
        return /^off$/i.test(call.argument)
          ? admissions.unlink(caller)
          : admissions.redeem("link", call.argument, caller);
      },
    },
    {
      name: "bind",
      description: "Use an invitation code",
      role: "guest",
      privateOnly: true,
      run: (call) => admissions.redeem("bind", call.argument, callerOf(call)),
    },
    {
      name: "invite",
      description: "Make an invitation code for a member, guest or owner",
      role: "owner",
      privateOnly: true,
      run({ argument }) {
        const role = ROLES.find((each) => each === (argument.toLowerCase() || "member"));
        if (!role) throw new Refusal("Send /invite, or follow it with member, guest or owner.");
        return admissions.invite(role);
      },
    },
    {
      name: "pair",
      description: "Let in the stranger with this code",
      role: "owner",
      privateOnly: true,
      run({ argument }) {
        const [, code, notes] = /^(\S+)\s*(.*)$/s.exec(argument) ?? [];
        if (!code) return describeRoll(admissions.roll());
        if (notes && notes.length > MAX_NOTES_CHARS)
          throw new Refusal(`Keep the notes to ${MAX_NOTES_CHARS} characters.`);
        return admissions.approve(code, { notes: notes || undefined });
      },
    },
    {
      name: "people",
      description: "List people, or remove one",
      role: "owner",
      privateOnly: true,
      run({ argument }) {
        if (!argument) return describeRoll(admissions.roll());
        const [, id] = /^remove\s+#?(\d+)$/i.exec(argument) ?? [];
        if (!id) throw new Refusal("Send /people to list them, or `/people remove NUMBER`.");
        return admissions.remove(Number(id));
      },
    },
  ];
}
