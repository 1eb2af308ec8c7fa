/** A plugin that is a Docker image. No signature of ours covers one; a digest is what Docker itself checks. */

import type { ContainerConfig, Volume } from "../../config/plugin-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { revealed } from "../../config/secret.ts";
import { sha256 } from "../../config/sha256.ts";
import { unveil } from "../../config/veiled.ts";
import { docker, dockerClient, LOCKED_DOWN } from "../shell/backends.ts";
import type { Launch } from "../shell/process-group.ts";
import { runCommand } from "../shell/run-command.ts";
import type { Prepared, Start } from "./start.ts";
import { View } from "./view.ts";

const REMOVE_TIMEOUT_MS = 4000;
const PINNED = /@sha256:[\da-f]{64}$/;
const NAMED_VOLUME = /^\w[\w.-]*$/;
/** The client would obey these itself. */
const CLIENTS_OWN = /^(DOCKER_\w+|CONTAINERS?_\w+|XDG_\w+|LD_\w+|PATH|HOME|TMPDIR)$/;

export async function prepareContainer(entry: ContainerConfig, start: Start): Promise<Prepared> {
  const { name, config, sandbox, signal } = start;
  if (!config.security.allow_unsigned && !PINNED.test(entry.image)) {
    throw new Refusal(
      "security.allow_unsigned is false, and a tag can come to mean other code. Write its image as NAME@sha256:DIGEST, from `docker images --digests`.",
    );
  }
  // The same at each start, so that one which outlived a crash is found.
  const container = `hallporter-${name}-${sha256(config.data_dir).slice(0, 8)}`;
  const launch = runLine(entry, container, new View(config));
  if (!(await sandbox.works(docker, signal)))
    throw new Error("`docker version` fails. Install and start Docker, and let the daemon's user use it.");

  const remove = (until: AbortSignal): Promise<unknown> =>
    runCommand(dockerClient("rm", "--force", container), REMOVE_TIMEOUT_MS, until);
  await remove(signal);
  return {
    launch,
    standing: { signer: undefined, sandbox: "docker" },
    cleanUp: () => remove(new AbortController().signal),
  };
}

function runLine(entry: ContainerConfig, container: string, view: View): Launch {
  const { image, command, args, network, memory_limit, cpu_limit, volumes } = entry;
  const variables = Object.entries(revealed(entry.env));
  const spell = (volume: Volume): string =>
    [NAMED_VOLUME.test(volume.source) ? volume.source : view.sourceOf(volume), volume.target, volume.options.join()]
      .filter(Boolean)
      .join(":");
  const client = dockerClient(
    ...["run", "--rm", "--init", "--interactive", "--name", container, ...LOCKED_DOWN, "--network", network],
    ...(memory_limit ? ["--memory", memory_limit] : []),
    ...(cpu_limit ? ["--cpus", cpu_limit] : []),
    ...volumes.flatMap((volume) => ["--volume", spell(volume)]),
    // Given a name alone, the client takes the value from its environment, where `ps` does not show it.
    ...variables.flatMap(([key, value]) => ["--env", CLIENTS_OWN.test(key) ? `${key}=${value}` : key]),
    ...[image, ...(command ? [command] : []), ...args.map(unveil)],
  );
  return {
    ...client,
    env: { ...client.env, ...Object.fromEntries(variables.filter(([key]) => !CLIENTS_OWN.test(key))) },
  };
}
