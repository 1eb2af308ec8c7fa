import { type Command, Option } from "commander";
import { ROLES } from "../../people/role.ts";
import type { Roll } from "../../reception/admissions.ts";
import { describeRoll } from "../../reception/describe-roll.ts";
import type { Remote } from "../control/remote.ts";
import { examples } from "./examples.ts";

export function addPeopleCommands(program: Command, remote: Remote): void {
  const role = (): Option => new Option("--role <role>", "what they may do").choices(ROLES);
  const describing = (command: Command): Command =>
    command
      .addOption(role())
      .option("--name <name>", "what to call them")
      .option("--notes <text>", "what agents should know of them");

  describing(program.command("pair <code>").description("let in the stranger with this pairing code"))
    .option("--deny", "turn them away instead")
    .action((code: string, { deny, ...changes }: { deny?: true }) =>
      deny ? remote.act("DELETE", ["pairing", code]) : remote.act("POST", ["pairing", code], changes),
    );

  const people = program
    .command("people")
    .description("list, invite, change and remove people")
    .addHelpText("after", examples("hallporter people invite --role guest", "hallporter people set 2 --role member"));
  people
    .command("list", { isDefault: true })
    .description("list people, and strangers who are waiting")
    .option("--json", "print JSON")
    .action((options) => remote.list<Roll>(["people"], options, describeRoll));
  people
    .command("invite")
    .description("make a one-time invitation code")
    .addOption(role().default("member"))
    .action((options: object) => remote.act("POST", ["invites"], options));
  describing(people.command("set <number>").description("change someone's role, name or notes")).action(
    (id: string, changes: object) => remote.act("PATCH", ["people", id], changes),
  );
  people
    .command("remove <number>")
    .description("take away someone's access")
    .action((id: string) => remote.act("DELETE", ["people", id]));
}
