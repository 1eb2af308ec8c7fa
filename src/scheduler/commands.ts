import type { Roster } from "../agent/roster.ts";
import type { Address } from "../config/address.ts";
import type { Live } from "../config/live.ts";
import { localTime } from "../config/local-time.ts";
import { Refusal } from "../config/refusal.ts";
import { timezone as timezoneName } from "../config/values.ts";
import type { Command, CommandCall } from "../dispatch/commands.ts";
import type { People } from "../people/people.ts";
import { describeAgenda, describeHistory } from "./describe.ts";
import { type Diary, reminderNumber } from "./diary.ts";
import { readWhen } from "./when.ts";

const SHOWN_RUNS = 10;
const EXAMPLES = "Write it like `/remind 20m tea`, `/remind tomorrow 9:00 call the bank` or `/remind 2027-01-31 rent`.";

export function scheduleCommands({
  diary,
  people,
  roster,
}: {
  diary: Diary;
  people: People;
  roster: Live<Roster>;
}): Command[] {
  const zoneOf = ({ request: { speaker, agent } }: CommandCall): string =>
    people.get(speaker.person ?? 0)?.timezone ?? roster().get(agent).timezone;
  const chatOf = ({ request: { replyTo, speaker } }: CommandCall): Address | undefined => {
    if (!replyTo && speaker.role !== "owner") throw new Refusal("This works only in a chat app.");
    return replyTo;
  };
  return [
    {
      name: "remind",
      description: "Set a reminder, such as: 20m tea",
      role: "member",
      run(call) {
        const reading = readWhen(call.argument, zoneOf(call), Date.now());
        if (!reading) throw new Refusal(`I could not read a time at the start of that, within ten years. ${EXAMPLES}`);
        if (!reading.rest) throw new Refusal(`Say what to remind you of. ${EXAMPLES}`);
        return diary.remind(chatOf(call), reading, zoneOf(call));
      },
    },
    {
      name: "schedules",
      description: "List schedules and reminders",
      role: "member",
      run(call) {
        const { role, name: by, inGroup } = call.request.speaker;
        const [, action = "", name = ""] = /^(\w*)\s*(.*)$/s.exec(call.argument) ?? [];
        const reminder = reminderNumber(name);
        if (!call.argument) return describeAgenda(diary.agenda(chatOf(call), role === "owner" && !inGroup));
        if (action === "remove" && reminder !== undefined) return diary.cancel(chatOf(call), reminder);
        if (role !== "owner")
          throw new Refusal(
            "You can remove a reminder, with `/schedules remove #NUMBER`. Schedules are for owners to change.",
          );
        if (action === "history") return describeHistory(diary.history(name, SHOWN_RUNS), zoneOf(call));
        if (action === "run") return diary.runNow(name);
        if (action === "pause") return diary.pause(name, by);
        if (action === "resume") return diary.resume(name);
        if (action === "remove") return diary.remove(name);
        throw new Refusal(
          "Send /schedules, or follow it with history, run, pause, resume or remove, and a name or a reminder's #NUMBER.",
        );
      },
    },
    {
      name: "timezone",
      description: "Show or set your time zone",
      role: "member",
      run(call) {
        const { argument, request } = call;
        const zone = timezoneName.safeParse(argument).data;
        if (argument && !zone && argument !== "default")
          throw new Refusal("Send an IANA name, like `/timezone Europe/Oslo`, or `/timezone default`.");
        if (argument && request.speaker.person === undefined) throw new Refusal("Here, the config's `timezone` holds.");
        if (argument) people.setTimezone(request.speaker.person ?? 0, zone ?? null);
        return `Your time zone is ${zoneOf(call)}, where it is ${localTime(zoneOf(call))(Date.now())}.`;
      },
    },
  ];
}
