import type { Command } from "commander";
import type { ConfigLocation } from "../../config/paths.ts";
import { examples } from "./examples.ts";

/** These read and write the files themselves. A running daemon notices. */
export function addAgentCommands(program: Command, location: () => ConfigLocation): void {
  const agents = program
    .command("agents")
    .description("list and add agents")
    .addHelpText(
      "after",
      examples('hallporter agents add work --adapter telegram:123456789 --prompt "You keep my work in order."'),
    );
  agents
    .command("list", { isDefault: true })
    .description("list the agents, with their models, chats and skills")
    .option("--json", "print JSON")
    .action(async (options) => (await import("../local.ts")).listAgents(location(), options));
  agents
    .command("add <name>")
    .description("add an agent to the config, and make its persona folder")
    .option("--adapter <chat...>", "where it answers, such as telegram:123456789")
    .option("--prompt <text>", "its character, for its SOUL.md")
    .option("--description <text>", "what it is for")
    .option("--provider <name>", "its provider")
    .option("--model <id>", "its model")
    .action(async (name: string, { adapter, prompt, description, provider, model }) =>
      (await import("../local.ts")).createAgent(location(), {
        name,
        description,
        adapters: adapter,
        llm_provider: provider,
        llm_model: model,
        soul: prompt,
      }),
    );
}
