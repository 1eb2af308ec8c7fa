/** The ways into the API and the dashboard. */

import { type Command, Option } from "commander";
import type { ApiKey, NewKey } from "../../api/auth/keys.ts";
import type { ConfigLocation } from "../../config/paths.ts";
import { print, type Remote } from "../control/remote.ts";
import { examples } from "./examples.ts";

export function addAccessCommands(program: Command, remote: Remote, location: () => ConfigLocation): void {
  program
    .command("dashboard")
    .description("print a link that logs you in to the dashboard, once")
    .option("--log-out-all", "end every login instead")
    .action(async ({ logOutAll }) => {
      if (logOutAll) return remote.act("DELETE", ["logins"]);
      console.log((await remote.call<{ url: string }>("POST", ["logins", "link"])).url);
      console.error("It works once, within ten minutes.");
    });
  program
    .command("passwd")
    .description("set the dashboard's password, read from the terminal or from a pipe")
    .option("--remove", "take the password away")
    .action(async (options) => (await import("../passwd.ts")).passwd(location(), options));

  const keys = program
    .command("keys")
    .description("list, make, rotate and revoke API keys")
    .addHelpText("after", examples("hallporter keys add monitor --scopes health,costs:read"));
  const show = (made: NewKey, options: { json?: true }): void => {
    print(made, options, ({ key }) => key);
    if (!options.json) console.error(`That is the key "${made.name}". Keep it now: it is not shown again.`);
  };
  keys
    .command("list", { isDefault: true })
    .description("list the keys")
    .option("--json", "print JSON")
    .action((options) =>
      remote.list<ApiKey[]>(
        ["keys"],
        options,
        (all) => all.map(describeKey).join("\n") || "There are no keys. Make one with `hallporter keys add NAME`.",
      ),
    );
  keys
    .command("add <name>")
    .alias("create")
    .description("make a key")
    .addOption(new Option("--scopes <list>", "what it may do, with commas between").default("chat"))
    .option("--json", "print JSON")
    .action(async (name: string, options) =>
      show(await remote.call("POST", ["keys"], { name, scopes: options.scopes.split(/[, ]+/) }), options),
    );
  keys
    .command("rotate <name>")
    .description("replace a key, so that the old one stops working")
    .option("--json", "print JSON")
    .action(async (name: string, options) => show(await remote.call("POST", ["keys", name, "rotate"]), options));
  keys
    .command("revoke <name>")
    .description("stop a key from working")
    .action((name: string) => remote.call("DELETE", ["keys", name]).then(() => console.log(`Revoked ${name}.`)));
}

function describeKey({ name, scopes, revoked, lastUsedAt }: ApiKey): string {
  const used = lastUsedAt ? `last used ${new Date(lastUsedAt).toISOString().slice(0, 10)}` : "never used";
  return `- ${name}: ${scopes.join(", ")} (${revoked ? "revoked" : used})`;
}
