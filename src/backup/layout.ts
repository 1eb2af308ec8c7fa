/** Where each part of an archive lives on this machine. It needs no valid config, since a restored one may lack its secrets. */
import { join } from "node:path";
import { z } from "zod";
import { adoptDenkeeperHome } from "../config/denkeeper.ts";
import { parseToml } from "../config/document.ts";
import { applyOverrides, type Environment, expand } from "../config/environment.ts";
import { maybe } from "../config/lenient.ts";
import { storagePaths } from "../config/load.ts";
import { type ConfigLocation, envFilesOf, resolvePath } from "../config/paths.ts";

export const CONFIG = "config.toml";
export const DATABASE = "hallporter.db";

export interface Folder {
  /** Its name in the archive. */
  readonly name: string;
  readonly path: string;
  /** A persona may be any folder, even a home, so only its Markdown files and its `skills/` are ours. */
  readonly isPersona: boolean;
}

export interface Layout {
  readonly config: string;
  readonly dataDir: string;
  readonly database: string;
  /** By their names in the archive. */
  readonly envFiles: Readonly<Record<string, string>>;
  readonly folders: readonly Folder[];
}

const path = maybe(z.string().min(1));
const folders = { persona_dir: path, skills_dir: path };
const places = z.object({
  data_dir: path,
  memory: z.object({ db_path: path }).catch({ db_path: undefined }),
  agent: maybe(z.object(folders)),
  agents: z.array(z.object({ name: z.string(), ...folders })).catch([]),
});

export function layoutOf(
  configText: string,
  location: Pick<ConfigLocation, "file" | "home">,
  env: Environment,
): Layout {
  const written = parseToml(configText, location.file);
  adoptDenkeeperHome(written, location.file);
  applyOverrides(written, env);
  const settings = places.parse(expand(written, env, () => {}));
  const { dataDir, database } = storagePaths(settings, location);
  const chosen = [{ ...settings.agent, name: "_all" }, ...settings.agents].flatMap(
    ({ name, persona_dir, skills_dir }) => [
      ...(persona_dir
        ? [{ name: `elsewhere/${name}/persona`, path: resolvePath(location, persona_dir), isPersona: true }]
        : []),
      ...(skills_dir
        ? [{ name: `elsewhere/${name}/skills`, path: resolvePath(location, skills_dir), isPersona: false }]
        : []),
    ],
  );
  return {
    config: location.file,
    dataDir,
    database,
    envFiles: Object.fromEntries(envFilesOf(location).map((file, index) => [index === 0 ? ".env" : "home.env", file])),
    folders: [
      ...["agents", "skills"].map((name) => ({ name, path: join(dataDir, name), isPersona: false })),
      ...chosen,
    ],
  };
}

/** Nothing for a name that has no place here. */
export function placeOf(name: string, { config, database, envFiles, folders }: Layout): string | undefined {
  const folder = folders.find((each) => name.startsWith(`${each.name}/`));
  if (folder) return join(folder.path, name.slice(folder.name.length));
  return new Map(Object.entries({ ...envFiles, [CONFIG]: config, [DATABASE]: database })).get(name);
}
