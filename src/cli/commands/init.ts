import { type Command, Option } from "commander";
import { PROVIDER_TYPES } from "../../config/llm-schema.ts";
import type { ConfigLocation } from "../../config/paths.ts";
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
    .action(async (flags) => void (await (await import("../init/init.ts")).init(location(), flags)));
}
