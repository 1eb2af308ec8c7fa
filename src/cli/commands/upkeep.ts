/** The commands that keep a daemon running. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ConfigLocation } from "../../config/paths.ts";
import { examples } from "./examples.ts";

export function addUpkeepCommands(program: Command, location: () => ConfigLocation): void {
  program
    .command("doctor")
    .description("check everything, change nothing, and say how to mend what fails")
    .option("--json", "print JSON")
    .action(async (options) => (await import("../doctor.ts")).doctor(location(), options));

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
    .action(async (options) => console.log(await (await import("../service.ts")).installService(location(), options)));
  service
    .command("uninstall")
    .description("stop and remove the service, keeping the data")
    .addOption(system())
    .action(async (options) => (await import("../service.ts")).uninstallService(options));
  service
    .command("unit")
    .description("print the service's file")
    .addOption(system())
    .addOption(new Option("--launchd", "the macOS one, whatever this machine is").conflicts("system"))
    .action(async (options) => (await import("../service.ts")).printUnit(location(), options));
  program
    .command("logs")
    .description("follow the service's log")
    .option("-n, --lines <count>", "how many earlier lines to show", wholeNumber, 50)
    .option("--no-follow", "print those lines and end")
    .addOption(system())
    .action(async (options) => (await import("../service.ts")).showLogs(options));

  program
    .command("backup [file]")
    .description("write the database, config, personas and skills to one archive, even while running")
    .option("--secrets", "add .env, and keys that stand in the config or the database")
    .addHelpText("after", examples("hallporter backup", "hallporter backup --secrets /mnt/usb/"))
    .action(async (file: string | undefined, options) =>
      (await import("../backup.ts")).backUp(location(), file, options),
    );
  program
    .command("restore <file>")
    .description("verify a backup and put it in place, keeping what it replaces")
    .option("--check", "only verify it")
    .addHelpText(
      "after",
      examples("hallporter restore --check hallporter.tar.gz", "hallporter restore hallporter.tar.gz"),
    )
    .action(async (file: string, options) => (await import("../backup.ts")).restoreFrom(location(), file, options));
}

function wholeNumber(text: string): number {
  if (!/^\d{1,7}$/.test(text)) throw new InvalidArgumentError("Give a whole number of up to seven digits.");
  return Number(text);
}
