import { randomUUID } from "node:crypto";
import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import { resolvePath } from "../../config/paths.ts";
import type { Workspace } from "../workspace.ts";
import { type Backend, bubblewrap, docker } from "./backends.ts";
import { mountsFor } from "./mounts.ts";
import { minimalEnvironment } from "./process-group.ts";
import { type Finished, runCommand } from "./run-command.ts";

const PROBE_TIMEOUT_MS = 10_000;
const FIX = "Install bubblewrap and allow it user namespaces, or set up Docker.";

/** Runs an agent's commands, in a sandbox where one works. */
export class Sandbox {
  readonly #config: Live<Pick<Config, "sandbox" | "file" | "timezone">>;
  /** Only success is remembered, so a sandbox that is installed later is found. */
  readonly #working = new Set<Backend>();

  #isMissing = false;

  constructor(config: Live<Pick<Config, "sandbox" | "file" | "timezone">>) {
    this.#config = config;
  }

  /** The configured backend if it works, else the other. */
  async backend(signal: AbortSignal): Promise<Backend | undefined> {
    const { runtime } = this.#config().sandbox;
    const candidates = runtime === "docker" ? [docker, bubblewrap] : [bubblewrap, docker];
    for (const backend of runtime === "none" ? [] : candidates) {
      if (!(await this.works(backend, signal))) continue;
      this.#isMissing = false;
      return backend;
    }
    this.#isMissing = true;
    return undefined;
  }

  async works(backend: Backend, signal: AbortSignal): Promise<boolean> {
    if (!this.#working.has(backend) && (await runCommand(backend.probe, PROBE_TIMEOUT_MS, signal)).failure)
      return false;
    this.#working.add(backend);
    return true;
  }

  /** Says so if the last look found no sandbox. */
  get absence(): string | undefined {
    if (!this.#isMissing) return undefined;
    const { runtime, required } = this.#config().sandbox;
    const consequence = required
      ? "commands are refused"
      : "commands can reach all that this user can, secrets included";
    return `There is no sandbox, so ${consequence}. ${runtime === "none" ? 'sandbox.runtime is "none".' : FIX}`;
  }

  /** `online` says whether the command could reach the network. */
  async run(
    argv: readonly string[],
    workspace: Workspace,
    timeoutMs: number,
    signal: AbortSignal,
  ): Promise<Finished & { online: boolean }> {
    const config = this.#config();
    const { required, network, image, read_only_paths } = config.sandbox;
    const launch = {
      argv,
      cwd: workspace.root,
      env: { ...minimalEnvironment(), HOME: workspace.root, TZ: config.timezone },
    };
    const backend = await this.backend(signal);
    if (!backend && required) throw new Error(`${this.absence} Tell the owner.`);
    if (!backend) return { ...(await runCommand(launch, timeoutMs, signal)), online: true };

    const readOnly = [
      ...backend.system,
      ...workspace.real.shown,
      ...read_only_paths.map((path) => resolvePath(config, path)),
    ];
    const confinement = {
      mounts: mountsFor(workspace, readOnly),
      network,
      image,
      timeoutMs,
      name: `hallporter-${randomUUID()}`,
    };
    try {
      return { ...(await runCommand(backend.wrap(launch, confinement), timeoutMs, signal)), online: network };
    } finally {
      if (backend.kill) await runCommand(backend.kill(confinement), PROBE_TIMEOUT_MS, new AbortController().signal);
    }
  }
}
