import type { Command } from "commander";
import type { ConfigLocation } from "../../config/paths.ts";

const EXAMPLE = `
Example:
  hallporter plugin keygen me
  hallporter plugin sign plugins/dice --key me.key -- node plugins/dice/server.mjs
  hallporter plugin verify plugins/dice --key me.pub`;

/** These need no daemon. */
export function addPluginCommands(program: Command, location: () => ConfigLocation): void {
  const plugin = program.command("plugin").description("sign plugins, and check them").addHelpText("afterAll", EXAMPLE);
  plugin
    .command("keygen <name>")
    .description("make a key pair, NAME.key and NAME.pub")
    .option("-o, --output <folder>", "where to put them", ".")
    .action(async (name: string, { output }) => (await import("../signing.ts")).keygen(name, output));
  plugin
    .command("sign")
    .description("sign a plugin and its command line, in PATH.sig")
    .argument("<path>", "its file or folder")
    .argument("[command...]", "after --, its command and args as in the config (default: the file alone)")
    .requiredOption("-k, --key <file>", "the private key")
    .action(async (path: string, words: string[], { key }) => (await import("../signing.ts")).sign(path, words, key));
  plugin
    .command("verify")
    .description("check that a plugin is as it was signed")
    .argument("<path>", "its file or folder")
    .option(
      "-k, --key <file>",
      "a public key; may be repeated (default: security.trusted_keys)",
      (file: string, earlier?: string[]) => [...(earlier ?? []), file],
    )
    .action(async (path: string, { key }) => (await import("../signing.ts")).verify(path, key, location()));
}
