/** A plugin is an MCP server whose launch is verified and confined. This gives the launch, and the MCP client does the rest. */
import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import type { PluginConfig } from "../../config/plugin-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { PermanentError } from "../../supervisor/outcome.ts";
import type { Sandbox } from "../shell/sandbox.ts";
import type { Prepared, Standing } from "./start.ts";

export interface PluginParts {
  readonly config: Live<Config>;
  readonly sandbox: Sandbox;
}

export class Plugins {
  readonly #parts: PluginParts;
  readonly #running = new Map<string, Standing>();

  constructor(parts: PluginParts) {
    this.#parts = parts;
  }

  /** Checks everything afresh. A plugin that is refused is not tried again at once, since only a person can mend it. */
  async prepare(name: string, entry: PluginConfig, signal: AbortSignal): Promise<Prepared> {
    const start = { name, config: this.#parts.config(), sandbox: this.#parts.sandbox, signal };
    try {
      const { launch, standing, cleanUp } =
        entry.type === "docker"
          ? await (await import("./container.ts")).prepareContainer(entry, start)
          : await (await import("./subprocess.ts")).prepareSubprocess(entry, start);
      this.#running.set(name, standing);
      const end = async (): Promise<void> => {
        if (this.#running.get(name) === standing) this.#running.delete(name);
        // The next start removes whatever is left.
        await cleanUp().catch(() => {});
      };
      return { launch, standing, cleanUp: end };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new PermanentError(`Refused. ${error.message} Then send \`/mcp restart ${name}\`.`);
    }
  }

  /** How it was started, while it runs. */
  standingOf(name: string): Standing | undefined {
    return this.#running.get(name);
  }

  /** Where a plugin is not as its entry would lead one to think. */
  notes(): string[] {
    const { plugins, security } = this.#parts.config();
    return Object.entries(plugins).flatMap(([name, { enabled, type, capabilities, memory_limit, cpu_limit }]) => {
      const standing = this.#running.get(name);
      const unknown = capabilities.filter((capability) => capability !== "tools");
      const isProgram = type === "subprocess";
      return [
        !capabilities.includes("tools") && 'is not started, since it adds nothing. Give it capabilities = ["tools"].',
        unknown.length > 0 && `declares capabilities that do not exist: ${unknown.join(", ")}.`,
        isProgram && (memory_limit || cpu_limit) && "has no memory or CPU limit: only Docker enforces those.",
        standing &&
          !standing.sandbox &&
          "runs with no sandbox, so it can reach all that this user can, secrets included.",
        standing && isProgram && !standing.signer && security.trusted_keys.length > 0 && "runs unsigned.",
      ].flatMap((note) => (enabled && note ? `plugin:${name} ${note}` : []));
    });
  }
}
