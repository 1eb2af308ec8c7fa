/** A plugin that is a program on this machine. If it is signed, what runs is a private copy of the bytes that were checked. */
import { realpathSync } from "node:fs";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import { resolvePath } from "../../config/paths.ts";
import type { SubprocessConfig } from "../../config/plugin-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { revealed } from "../../config/secret.ts";
import { unveil } from "../../config/veiled.ts";
import { bubblewrap, inBubblewrap } from "../shell/backends.ts";
import type { Mount } from "../shell/mounts.ts";
import { type Launch, minimalEnvironment } from "../shell/process-group.ts";
import { isWithin } from "../workspace.ts";
import {
  entryPointOf,
  findProgram,
  findSignedCode,
  foldersOnPath,
  readCommandLine,
  type Word,
} from "./command-line.ts";
import { readTrustedKeys } from "./keys.ts";
import { verifyCode } from "./signature.ts";
import type { Prepared, Start } from "./start.ts";
import { View } from "./view.ts";

/** Variables are not signed, since they hold each user's own settings. These would bring in code that is not either. */
const LOADS_CODE =
  /^(PATH|BASH_ENV|(DY)?LD_\w+|NODE_(OPTIONS|PATH)|PYTHON(PATH|HOME|USERBASE)|(PERL5?|RUBY)(LIB|OPT)|CLASSPATH|\w*JAVA_\w*OPTIONS)$/;

interface Code {
  /** The command line, with absolute paths. */
  readonly argv: readonly string[];
  /** What it needs to read of the host. */
  readonly paths: readonly string[];
  readonly copy?: string;
  readonly signer?: string;
}

export async function prepareSubprocess(entry: SubprocessConfig, start: Start): Promise<Prepared> {
  const { name, config, sandbox, signal } = start;
  const isConfined = config.sandbox.runtime !== "none" && (await sandbox.works(bubblewrap, signal));
  if (!isConfined && config.sandbox.required) {
    throw new Refusal(
      'sandbox.required is set, and it needs bubblewrap. Install that, allow it user namespaces, and see that sandbox.runtime is not "none".',
    );
  }

  const folder = join(config.data_dir, "data", "plugins", name);
  const [home, copies] = [join(folder, "home"), join(folder, "code")];
  const removeCopies = (): Promise<void> => rm(copies, { recursive: true, force: true });
  await removeCopies();
  await mkdir(home, { recursive: true, mode: 0o700 });
  try {
    const view = new View(config);
    const code = await admit(entry, start, view, copies);
    const env = { ...minimalEnvironment(), HOME: home, TZ: config.timezone, ...revealed(entry.env) };
    const launch = { argv: code.argv, cwd: home, env };
    return {
      launch: isConfined ? confine(launch, mountsOf(entry, code, view, start, home), entry.network) : launch,
      standing: { signer: code.signer, sandbox: isConfined ? "bubblewrap" : undefined },
      cleanUp: removeCopies,
    };
  } catch (error) {
    await removeCopies();
    throw error;
  }
}

async function admit(entry: SubprocessConfig, { config, signal }: Start, view: View, copies: string): Promise<Code> {
  const words = readCommandLine([entry.command, ...entry.args.map(unveil)], config);
  if (!words[0]?.path) throw new Refusal(`There is no program ${entry.command}. Check its path, or the daemon's PATH.`);
  const code = findSignedCode(words);
  if (!code) return admitUnsigned(words, config.security.allow_unsigned);
  if (view.isSecret(code)) throw new Refusal(`${code} holds the config, .env or the database. Move the plugin out.`);

  await mkdir(copies);
  const copy = join(await mkdtemp(`${copies}/`), basename(code));
  const keys = readTrustedKeys(config.security.trusted_keys.map((file) => resolvePath(config, file)));
  const { signer, commandLine } = await verifyCode({ code, words, keys, copy, signal });
  const loader = Object.keys(entry.env).find((variable) => LOADS_CODE.test(variable));
  if (commandLine && loader) throw new Refusal(`${loader} could load code that is not signed. Take it out of env.`);
  return {
    argv: words.map(({ text, path }) =>
      path && isWithin(code, path) ? join(copy, relative(code, path)) : (path ?? text),
    ),
    paths: words.flatMap(({ path }) => (path && !isWithin(code, path) ? path : [])),
    copy,
    signer: basename(signer),
  };
}

/** Nothing says which files it consists of, so it is shown the folder that it starts in. */
function admitUnsigned(words: readonly Word[], isAllowed: boolean): Code {
  if (!isAllowed)
    throw new Refusal("It is not signed, and security.allow_unsigned is false. Sign it with `hallporter plugin sign`.");
  const starts = [words[0]?.path, entryPointOf(words)].flatMap((path) => (path ? [path, realpathSync(path)] : []));
  return {
    argv: words.map(({ text, path }) => path ?? text),
    paths: [...words.flatMap(({ path }) => path ?? []), ...starts.map(dirname)],
  };
}

function mountsOf({ volumes }: SubprocessConfig, code: Code, view: View, { config }: Start, home: string): Mount[] {
  const toolchains = config.sandbox.read_only_paths.map((path) => resolvePath(config, path));
  return [
    ...view.mounts(bubblewrap.system, [...foldersOnPath(), ...toolchains, ...code.paths]),
    ...volumes.map(
      (volume): Mount => ({
        source: view.sourceOf(volume),
        path: volume.target,
        access: volume.options.includes("ro") ? "read" : "write",
      }),
    ),
    { path: home, access: "write" },
    ...(code.copy ? [{ path: code.copy, access: "read" } as const] : []),
  ];
}

function confine(launch: Launch, mounts: readonly Mount[], network: string): Launch {
  const { argv, ...rest } = inBubblewrap(launch, { mounts, network: network !== "none" });
  const [bwrap = "", ...args] = argv;
  // The plugin's own PATH has no say in which program confines it.
  return { ...rest, argv: [findProgram(bwrap) ?? bwrap, ...args] };
}
