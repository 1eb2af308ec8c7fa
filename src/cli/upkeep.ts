/** The commands that set a daemon up and keep it running. */
import { type Command, InvalidArgumentError, Option } from "commander";
import { PROVIDER_TYPES } from "../config/llm-schema.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { examples } from "./examples.ts";

export function addInitCommand(program: Command, location: () => ConfigLocation): void {
  program
    .command("init")
    .description("set up a model, a chat app, an owner, a budget and the service")
    .option("-y, --yes", "ask nothing: use the flags, and leave the rest as it is")
    .addOption(new Option("--provider <type>", "the model's provider").choices(PROVIDER_TYPES))
    .option("--model <id>", "the model (default: the provider's usual one)")
    .option("--base-url <url>", "the provider's address, if it is not the usual one")
    .option("--api-key <key>", "its key (default: PROVIDER_API_KEY, which other users cannot see)")
    .addOption(new Option("--channel <app>", "the chat app").choices(["telegram", "discord", "slack", "none"]))
    .option("--token <token>", "the bot's token (default: APP_BOT_TOKEN)")
    .option("--app-token <token>", "Slack's app-level token (default: SLACK_APP_TOKEN)")
    .option("--api-root <url>", "the chat app's address, if it is not the usual one")
    .option("--owner <user>", "the owner's id or @username in that app")
    .option("--timezone <zone>", "an IANA zone, such as Europe/Berlin")
    .option("--daily-limit <dollars>", "the most to spend in a day")
    .option("--monthly-limit <dollars>", "the most to spend in a month")
    .option("--service", "install and start the service")
    .option("--no-service", "do not offer to")
    .addHelpText(
      "after",
      examples(
        "hallporter init",
        "OPENAI_API_KEY=… TELEGRAM_BOT_TOKEN=… hallporter init --yes \\",
        "  --provider openai --channel telegram --owner 123456789 --service",
      ),
    )
    .action(async (flags) => void (await (await import("./init/init.ts")).init(location(), flags)));
}

export function addUpkeepCommands(program: Command, location: () => ConfigLocation): void {
  program
    .command("doctor")
    .description("check everything, change nothing, and say how to mend what fails")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./doctor.ts")).doctor(location(), options));

  const service = program
    .command("service")
    .description("run Hallporter at boot, under systemd or launchd")
    .addHelpText(
      "after",
      examples(
        "hallporter service install",
        "sudo hallporter service install --system",
        "hallporter service unit | less",
      ),
    );
  const system = (): Option =>
    new Option("--system", "the system's service, with an account of its own (default: yours)");
  service
    .command("install")
    .description("install or update the service, and start it")
    .addOption(system())
    .action(async (options) => console.log(await (await import("./service.ts")).installService(location(), options)));
  service
    .command("uninstall")
    .description("stop and remove the service, keeping the data")
    .addOption(system())
    .action(async (options) => (await import("./service.ts")).uninstallService(options));
  service
    .command("unit")
    .description("print the service's file")
    .addOption(system())
    .addOption(new Option("--launchd", "the macOS one, whatever this machine is").conflicts("system"))
    .action(async (options) => (await import("./service.ts")).printUnit(location(), options));
  program
    .command("logs")
    .description("follow the service's log")
    .option("-n, --lines <count>", "how many earlier lines to show", wholeNumber, 50)
    .option("--no-follow", "print those lines and end")
    .addOption(system())
    .action(async (options) => (await import("./service.ts")).showLogs(options));

  program
    .command("backup [file]")
    .description("write the database, config, personas and skills to one archive, even while running")
    .option("--secrets", "add .env, and keys that stand in the config or the database")
    .addHelpText("after", examples("hallporter backup", "hallporter backup --secrets /mnt/usb/"))
    .action(async (file: string | undefined, options) =>
      (await import("./backup.ts")).backUp(location(), file, options),
    );
  program
    .command("restore <file>")
    .description("verify a backup and put it in place, keeping what it replaces")
    .option("--check", "only verify it")
    .addHelpText(
      "after",
      examples("hallporter restore --check hallporter.tar.gz", "hallporter restore hallporter.tar.gz"),
    )
    .action(async (file: string, options) => (await import("./backup.ts")).restoreFrom(location(), file, options));
}

function wholeNumber(text: string): number {
  if (!/^\d{1,7}$/.test(text)) throw new InvalidArgumentError("Give a whole number of up to seven digits.");
  return Number(text);
}
