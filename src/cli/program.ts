/** The `hallporter` command. Each subcommand's code is imported only when it runs. */

import { Command, CommanderError, Option } from "commander";
import { type ConfigLocation, locateConfig } from "../config/paths.ts";
import { ConfigError } from "../config/problem.ts";
import { VERSION } from "../config/version.ts";
import { toError } from "../supervisor/outcome.ts";
import type { ChatOptions } from "./chat/chat.ts";
import { addAccessCommands } from "./commands/access.ts";
import { addAgentCommands } from "./commands/agents.ts";
import { addApprovalCommands } from "./commands/approvals.ts";
import { examples } from "./commands/examples.ts";
import { addInitCommand } from "./commands/init.ts";
import { addPeopleCommands } from "./commands/people.ts";
import { addPluginCommands } from "./commands/plugin.ts";
import { addRecallCommands } from "./commands/recall.ts";
import { addScheduleCommands } from "./commands/schedules.ts";
import { addUpkeepCommands } from "./commands/upkeep.ts";
import { Remote } from "./control/remote.ts";
import { EXIT, UsageError } from "./exit-codes.ts";

/** Resolves when the command is over, with `process.exitCode` set. */
export async function run(argv: readonly string[]): Promise<void> {
  try {
    await createProgram().parseAsync(argv);
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}

function createProgram(): Command {
  const program = new Command("hallporter")
    .description("Puts your own AI agents in your chat apps.")
    .version(VERSION)
    .option("-c, --config <file>", "the config file (default: ~/.hallporter/config.toml)")
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError("Run with --help to see the usage.")
    .addHelpText(
      "after",
      examples("hallporter init", 'hallporter chat -m "What is on today?"', "hallporter help backup"),
    )
    .exitOverride();
  const location = (): ConfigLocation => locateConfig(process.env, program.opts<{ config?: string }>().config);
  const remote = new Remote(location);

  program.commandsGroup("Getting started:");
  addInitCommand(program, location);
  program
    .command("serve")
    .description("run the daemon, writing a first config if there is none")
    .addOption(new Option("--offer-init").hideHelp())
    .action(async (options) => (await import("./serve.ts")).serve(location(), options));
  program
    .command("chat")
    .description("talk to an agent, with or without a running daemon")
    .option("-m, --message <text>", "send one message, print the reply and exit")
    .option("-a, --agent <name>", "the agent to talk to")
    .option("-s, --session <name>", "the conversation to continue", "main")
    .addHelpText("after", examples("hallporter chat --agent work", "git log -5 | hallporter chat --session review"))
    .action(async (options: ChatOptions) => (await import("./chat/chat.ts")).chat(location(), options));

  program.commandsGroup("Keeping it running:");
  program
    .command("status")
    .description("show whether everything is working")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./reports.ts")).showStatus(remote, options));
  program
    .command("costs")
    .description("show what has been spent, by day, agent, model and person")
    .option("--days <count>", "how many days back to count", "30")
    .option("--json", "print JSON")
    .action(async (options) => (await import("./reports.ts")).showCosts(remote, options));
  program
    .command("config")
    .description("work with the config file")
    .command("check")
    .description("report every problem in the config")
    .action(async () => (await import("./local.ts")).checkConfig(location()));
  addUpkeepCommands(program, location);

  program.commandsGroup("People, agents and memory:");
  addPeopleCommands(program, remote);
  addApprovalCommands(program, remote);
  addAgentCommands(program, location);
  addPluginCommands(program, location);
  addScheduleCommands(program, remote);
  addRecallCommands(program, remote, location);

  program.commandsGroup("Other ways in:");
  addAccessCommands(program, remote, location);
  program
    .command("mcp")
    .description("offer the running daemon's MCP tools on standard input and output")
    .action(async () => (await import("./mcp-bridge.ts")).bridge(location()));
  return program.commandsGroup("More:").helpCommand(true);
}

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.usage;
  console.error(toError(error).message);
  if (error instanceof UsageError) return EXIT.usage;
  return error instanceof ConfigError ? EXIT.config : EXIT.failure;
}
