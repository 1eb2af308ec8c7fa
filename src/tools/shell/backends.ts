/** The command lines that put a command in a sandbox. Pure. */
import type { Mount } from "./mounts.ts";
import { type Launch, minimalEnvironment } from "./process-group.ts";

export interface Confinement {
  readonly mounts: readonly Mount[];
  readonly network: boolean;
  readonly image: string;
  readonly timeoutMs: number;
  /** Unique to this run. */
  readonly name: string;
}

export interface Backend {
  readonly name: "bubblewrap" | "docker";
  /** The host's folders that a command needs in order to run at all. */
  readonly system: readonly string[];
  /** Succeeds where the backend works. */
  readonly probe: Launch;
  wrap(launch: Launch, confinement: Confinement): Launch;
  /** For a backend whose command does not end when we kill our child. */
  kill?(confinement: Confinement): Launch;
}

const SYSTEM = [
  ...["/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store"],
  ..."alternatives fonts group hosts ld.so.cache localtime nsswitch.conf passwd pki/ca-trust pki/tls/certs resolv.conf ssl/certs ssl/openssl.cnf"
    .split(" ")
    .map((name) => `/etc/${name}`),
];

/** A process namespace of its own keeps our environment in /proc out of sight, and ends every straggler. */
const BWRAP = [
  "bwrap",
  "--unshare-all",
  "--die-with-parent",
  "--cap-drop",
  "ALL",
  "--proc",
  "/proc",
  "--dev",
  "/dev",
  "--tmpfs",
  "/tmp",
];

export const bubblewrap: Backend = {
  name: "bubblewrap",
  system: SYSTEM,
  probe: {
    argv: [...BWRAP, ...SYSTEM.flatMap((path) => ["--ro-bind-try", path, path]), "true"],
    cwd: "/",
    env: minimalEnvironment(),
  },
  wrap: inBubblewrap,
};

export function inBubblewrap(
  { argv, cwd, env }: Launch,
  { mounts, network }: Pick<Confinement, "mounts" | "network">,
): Launch {
  const flags = mounts.flatMap(
    ({ path, access, source = path }) =>
      ({
        read: ["--ro-bind", source, path],
        write: ["--bind", source, path],
        "hide-folder": ["--tmpfs", path],
        "hide-file": ["--ro-bind", "/dev/null", path],
      })[access],
  );
  return {
    argv: [...BWRAP, ...(network ? ["--share-net"] : []), ...flags, "--chdir", cwd, "--", ...argv],
    cwd,
    env: { ...env, TMPDIR: undefined },
  };
}

export const LOCKED_DOWN: readonly string[] = [
  ...["--read-only", "--tmpfs", "/tmp", "--cap-drop", "ALL"],
  ...["--security-opt", "no-new-privileges", "--pids-limit", "512"],
];

export function dockerClient(...args: string[]): Launch {
  const { DOCKER_HOST, DOCKER_CONTEXT, XDG_RUNTIME_DIR } = process.env;
  return {
    argv: ["docker", ...args],
    cwd: "/",
    env: { ...minimalEnvironment(), DOCKER_HOST, DOCKER_CONTEXT, XDG_RUNTIME_DIR },
  };
}

export const docker: Backend = {
  name: "docker",
  system: [],
  probe: dockerClient("version"),
  wrap({ argv, cwd, env }, { mounts, network, image, timeoutMs, name }) {
    // The value of --mount is a line of CSV.
    const field = (key: string, path: string): string => `"${key}=${path.replaceAll('"', '""')}"`;
    const mount = ({ path, access, source = path }: Mount): string =>
      access === "hide-folder"
        ? `type=tmpfs,${field("dst", path)}`
        : `type=bind,${field("src", access === "hide-file" ? "/dev/null" : source)},${field("dst", path)}${access === "write" ? "" : ",readonly"}`;
    return dockerClient(
      ...["run", "--rm", "--init", "--name", name, "--user", `${process.getuid?.()}:${process.getgid?.()}`],
      ...LOCKED_DOWN,
      ...(network ? [] : ["--network", "none"]),
      ...mounts.flatMap((each) => ["--mount", mount(each)]),
      ...["--workdir", cwd, "--env", `HOME=${env.HOME}`, "--env", `TZ=${env.TZ}`, image],
      // Should the daemon die, this still ends the container.
      ...["timeout", "-s", "KILL", String(Math.ceil(timeoutMs / 1000) + 1), ...argv],
    );
  },
  kill: ({ name }) => dockerClient("kill", name),
};
