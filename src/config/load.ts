import { join } from "node:path";
import { crossCheck } from "./cross-check.ts";
import { acceptDenkeeper, adoptDenkeeperHome } from "./denkeeper.ts";
import { parseToml } from "./document.ts";
import { applyOverrides, credentialsIn, type Environment, expand, withEnvFiles } from "./environment.ts";
import { explain } from "./explain.ts";
import { type ConfigLocation, envFilesOf, resolvePath } from "./paths.ts";
import { ConfigError, type Finding, formatKey, type Problem } from "./problem.ts";
import { configSchema, type Settings } from "./schema.ts";
import type { Secret } from "./secret.ts";
import { lineOf, statementsOf } from "./statements.ts";
import { readTextFile } from "./text-file.ts";
import { voiceNotes } from "./voice-schema.ts";

/** The settings, with the defaults that depend on the machine filled in and those paths made absolute. */
export interface Config extends Settings {
  readonly file: string;
  readonly home: string;
  readonly environment: Readonly<Record<string, Secret | undefined>>;
  /** What is valid, and yet may not do what its author meant. */
  readonly notes: readonly string[];
  /** The file as it was read. It may hold secrets, so it is no property that could be printed. */
  text(): string;
  readonly timezone: string;
  readonly data_dir: string;
  readonly memory: Settings["memory"] & { readonly db_path: string };
}

const MAX_PROBLEMS = 50;

/** Throws a `ConfigError` that lists everything wrong with the file. */
export function loadConfig(location: ConfigLocation, env: Environment): Config {
  const text = readTextFile(location.file);
  if (text !== undefined) return parseConfig(text, location, withEnvFiles(env, envFilesOf(location)));
  const fix = location.named ? "Check --config and HALLPORTER_CONFIG." : "Run `hallporter init` to write one.";
  throw new ConfigError([{ source: location.file, message: `there is no such file. ${fix}` }]);
}

export function parseConfig(text: string, location: ConfigLocation, env: Environment): Config {
  const written = parseToml(text, location.file);
  const moved = adoptDenkeeperHome(written, location.file);
  const overridden = applyOverrides(written, env);
  const notes = [...moved, ...acceptDenkeeper(written)];
  const findings: Finding[] = [];
  const document = expand(written, env, (finding) => findings.push(finding));
  const unexpanded = new Set(findings.map(({ path }) => formatKey(path)));

  // Compiling a parser takes longer than it saves on one document.
  const result = configSchema.safeParse(document, { jitless: true });
  const more = [...(result.error ? explain(result.error.issues, document) : []), ...crossCheck(document)];
  findings.push(...more.filter(({ path }) => !unexpanded.has(formatKey(path))));
  if (result.data && findings.length === 0)
    return { ...complete(result.data, location, env), notes: [...notes, ...voiceNotes(result.data)], text: () => text };

  // A mistake that several accounts inherit is found once for each.
  const distinct = new Map(findings.map((finding) => [JSON.stringify(finding), finding]));
  const statements = statementsOf(`${text}\n`);
  const problems = [...distinct.values()].slice(0, MAX_PROBLEMS).map(({ path, message }): Problem => {
    const key = formatKey(path);
    const variable = overridden.get(key);
    return { source: variable ?? location.file, line: variable ? undefined : lineOf(statements, path), key, message };
  });
  throw new ConfigError(problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)));
}

function complete(settings: Settings, location: ConfigLocation, env: Environment): Omit<Config, "notes" | "text"> {
  const { file, home } = location;
  const { dataDir, database } = storagePaths(settings, location);
  return {
    ...settings,
    file,
    home,
    environment: credentialsIn(env),
    timezone: settings.timezone ?? settings.api.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone,
    data_dir: dataDir,
    memory: { ...settings.memory, db_path: database },
  };
}

export function storagePaths(
  { data_dir, memory }: Pick<Settings, "data_dir"> & { readonly memory: Pick<Settings["memory"], "db_path"> },
  location: Pick<ConfigLocation, "file" | "home">,
): { dataDir: string; database: string } {
  const dataDir = resolvePath(location, data_dir ?? location.home);
  return { dataDir, database: resolvePath(location, memory.db_path ?? join(dataDir, "data", "hallporter.db")) };
}

/** Finds the data folder whatever else is wrong, so that the CLI still reaches a daemon after a bad edit. */
export function findDataDir(location: ConfigLocation, ownEnv: Environment): string {
  try {
    const env = withEnvFiles(ownEnv, envFilesOf(location));
    const written = parseToml(readTextFile(location.file)?.split(/^\s*\[/m)[0] ?? "", location.file);
    adoptDenkeeperHome(written, location.file);
    applyOverrides(written, env);
    const { data_dir } = expand(written, env, () => {});
    return typeof data_dir === "string" ? resolvePath(location, data_dir) : location.home;
  } catch (error) {
    if (error instanceof ConfigError) return location.home;
    throw error;
  }
}
