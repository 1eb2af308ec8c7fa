import type { Command } from "commander";
import type { ScheduleInfo } from "../../api/routes/schedules.ts";
import { describeAgenda, describeHistory } from "../../scheduler/describe.ts";
import type { Reminder } from "../../scheduler/reminders.ts";
import type { Run } from "../../scheduler/runs.ts";
import { print, type Remote } from "../control/remote.ts";

export function addScheduleCommands(program: Command, remote: Remote): void {
  const schedules = program.command("schedules").description("list, run, pause and remove schedules");
  schedules
    .command("list", { isDefault: true })
    .description("list schedules with their next runs, and your reminders")
    .option("--json", "print JSON")
    .action(async (options) => {
      const agenda = {
        schedules: (await remote.get<ScheduleInfo[]>(["schedules"])).map(({ latest, ...each }) => ({
          ...each,
          lastRun: latest,
        })),
        reminders: await remote.get<Reminder[]>(["reminders"]),
      };
      print(agenda, options, describeAgenda);
    });
  schedules
    .command("history <name>")
    .description("show how its latest runs and deliveries went")
    .option("-n, --limit <count>", "how many", "20")
    .option("--json", "print JSON")
    .action(async (name: string, options) => {
      const zone =
        (await remote.get<ScheduleInfo[]>(["schedules"])).find((each) => each.name === name)?.timezone ?? "UTC";
      await remote.list<Run[]>(["schedules", name, "runs", { limit: options.limit }], options, (runs) =>
        describeHistory(runs, zone),
      );
    });
  for (const [action, description] of Object.entries({
    run: "run it now",
    pause: "stop it from running",
    resume: "let it run again",
  })) {
    schedules
      .command(`${action} <name>`)
      .description(description)
      .action((name: string) => remote.act("POST", ["schedules", name, action]));
  }
  schedules
    .command("remove <name>")
    .description("take a schedule out of the config, or remove the reminder '#NUMBER'")
    .action(async (name: string) => {
      if (/^#\d+$/.test(name)) return remote.act("DELETE", ["reminders", name.slice(1)]);
      await remote.call("DELETE", ["schedules", name]);
      console.log(`Removed ${name} from the config.`);
    });
}
