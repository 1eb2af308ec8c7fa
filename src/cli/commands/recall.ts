import type { Command } from "commander";
import type { RecallResult } from "../../api/routes/recall.ts";
import type { ConfigLocation } from "../../config/paths.ts";
import { Control } from "../control/control.ts";
import { reachDaemon } from "../control/reach-daemon.ts";
import type { Remote } from "../control/remote.ts";
import { examples } from "./examples.ts";

const SHOWN_CHARS = 500;

interface RecallOptions {
  readonly json?: true;
  readonly limit?: string;
  readonly agent?: string;
  readonly after?: string;
  readonly before?: string;
}

export function addRecallCommands(program: Command, remote: Remote, location: () => ConfigLocation): void {
  program
    .command("recall <query...>")
    .description("search the owner's past messages")
    .option("--limit <count>", "how many to show", "10")
    .option("-a, --agent <name>", "search one agent's messages only")
    .option("--after <date>", "from this day or time on")
    .option("--before <date>", "up to this day or time")
    .option("--json", "print JSON")
    .addHelpText("after", examples("hallporter recall dentist appointment --after 2026-01-01"))
    .action(async (words: string[], { json, ...filters }: RecallOptions) => {
      await using _daemon = await reachDaemon(location(), new Control(location()));
      await remote.list(["recall", { q: words.join(" "), ...filters }], json ? { json } : {}, describeResults);
    });

  program
    .command("import <file>")
    .description("add messages, as JSON Lines, to the owner's memory (- reads standard input)")
    .option("-a, --agent <name>", "the agent that is to remember them", "default")
    .action(async (file: string, { agent }: { agent: string }) =>
      (await import("../archive.ts")).importFile(location(), file, agent),
    );

  program
    .command("export [file]")
    .description("write the owner's messages as JSON Lines (default: to standard output)")
    .option("-a, --agent <name>", "one agent's messages only")
    .action(async (file: string | undefined, { agent }: { agent?: string }) =>
      (await import("../archive.ts")).exportFile(location(), file, agent),
    );
}

function describeResults({ results }: { readonly results: readonly RecallResult[] }): string {
  const describe = ({ id, session, time, name, text }: RecallResult): string =>
    `${time.slice(0, 16).replace("T", " ")} UTC, ${session}, ${id}\n${name}: ${text.slice(0, SHOWN_CHARS)}${text.length > SHOWN_CHARS ? "…" : ""}`;
  return results.map(describe).join("\n\n") || "Nothing fits. Try other words.";
}
