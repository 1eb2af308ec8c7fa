/**
 * What a plugin sees of the host's disk. It runs for weeks, and a mask over a file is lost when that file is saved
 * anew. So a folder that holds a secret is never shown.
 */
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Config } from "../../config/load.ts";
import { envFilesOf, resolvePath } from "../../config/paths.ts";
import type { Volume } from "../../config/plugin-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import type { Mount } from "../shell/mounts.ts";
import { isWithin, realPathOf } from "../workspace.ts";

export class View {
  readonly #config: Config;
  readonly #secretFiles: readonly string[];
  readonly #closedFolders: readonly string[];

  constructor(config: Config) {
    const files = [config.file, ...envFilesOf(config), config.memory.db_path];
    this.#config = config;
    // An editor may put a file in place of a link, so both ends count.
    this.#secretFiles = files.flatMap((file) => [real(file), join(real(dirname(file)), basename(file))]);
    this.#closedFolders = [real(join(config.data_dir, "data")), "/proc"];
  }

  /** Whether it is, holds or lies within something secret. A longer name may be a backup or a write-ahead log. */
  isSecret(path: string): boolean {
    const end = real(path);
    return (
      this.#secretFiles.some((file) => isWithin(end, file) || end.startsWith(file)) ||
      this.#closedFolders.some((folder) => isWithin(end, folder) || isWithin(folder, end))
    );
  }

  /** The system's folders, and those of the others that hold no secret. All are read-only. */
  mounts(system: readonly string[], others: readonly string[]): Mount[] {
    const as = (access: Mount["access"], paths: readonly string[]): Mount[] =>
      outermost(paths.filter((path) => existsSync(path))).map((path) => ({ path, access }));
    // Hallporter's own folder may be under /usr.
    const covered = [...this.#secretFiles.map(dirname), ...this.#closedFolders].filter((path) => isInAny(system, path));
    // The sandbox has devices of its own.
    const harmless = others.filter((path) => !this.isSecret(path) && !isWithin("/dev", path));
    return [
      ...as("read", system),
      ...as("hide-folder", covered),
      ...as(
        "read",
        harmless.filter((path) => !isInAny(system, path) || isInAny(covered, path)),
      ),
    ];
  }

  /** The volume's absolute path on the host. */
  sourceOf({ source }: Volume): string {
    const path = resolvePath(this.#config, source);
    if (this.isSecret(path))
      throw new Refusal(
        `The volume ${source} would show it the config, .env or the database. Share a narrower folder.`,
      );
    if (!existsSync(path)) throw new Refusal(`The volume ${path} does not exist. Create it, or correct the path.`);
    return path;
  }
}

function isInAny(folders: readonly string[], path: string): boolean {
  return folders.some((folder) => isWithin(folder, path));
}

/** The inner ones come with these, and one that is a link could not be mounted on. */
function outermost(paths: readonly string[]): string[] {
  return [...new Set(paths)].filter((path) => !isInAny(paths, dirname(path)));
}

function real(path: string): string {
  return realPathOf(path) ?? path;
}
