/** Puts a verified archive's files in place. Whatever they replace is moved aside, never deleted. */
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { parseToml, valueAt } from "../config/document.ts";
import { type Environment, withEnvFiles } from "../config/environment.ts";
import { patch } from "../config/patch.ts";
import { type ConfigLocation, envFilesOf } from "../config/paths.ts";
import type { KeyPath } from "../config/problem.ts";
import { Refusal } from "../config/refusal.ts";
import { readTextFile } from "../config/text-file.ts";
import { lockData } from "../store/lock.ts";
import { toError } from "../supervisor/outcome.ts";
import { CONFIG, DATABASE, layoutOf, placeOf } from "./layout.ts";
import type { Manifest } from "./manifest.ts";
import { stamped } from "./plan.ts";
import { scratchIn } from "./scratch.ts";
import { unpackVerified } from "./verify.ts";
import type { Progress } from "./write.ts";

export interface Restoration {
  readonly manifest: Manifest;
  /** Where the files that were replaced are now, if there were any. */
  readonly kept: string | undefined;
}

/** With `checkOnly`, it stops after verifying. */
export async function restore(
  archive: string,
  location: ConfigLocation,
  env: Environment,
  { checkOnly, progress }: { readonly checkOnly: boolean; readonly progress: Progress },
): Promise<Restoration> {
  using scratch = scratchIn(location.home, "restore");
  const manifest = await unpackVerified(archive, scratch.path, progress);
  // This wait lets a Ctrl-C that came during the checks be heard while nothing is changed yet.
  const config = await readFile(join(scratch.path, CONFIG), "utf8");
  return { manifest, kept: checkOnly ? undefined : putInPlace(manifest, config, scratch.path, location, env) };
}

/** It never yields, so that a Ctrl-C cannot stop it half way. */
function putInPlace(
  { files, masked }: Manifest,
  savedConfig: string,
  scratch: string,
  location: ConfigLocation,
  env: Environment,
): string | undefined {
  const configText = withOwnSecrets(savedConfig, masked, location.file);
  writeFileSync(join(scratch, CONFIG), configText);
  const layout = layoutOf(configText, location, withEnvFiles(env, [join(scratch, ".env"), ...envFilesOf(location)]));
  const placed = Object.keys(files).map((name) => {
    const place = placeOf(name, layout) ?? (name === "home.env" ? join(location.home, name) : undefined);
    if (!place) throw new Refusal(`The backup holds ${name}, which its config has no place for. Nothing was changed.`);
    // A link to a file kept elsewhere stays a link.
    return { name, place: existsSync(place) ? realpathSync(place) : place };
  });
  // Through links, several names can be one file.
  const moves = [...new Map(placed.map((each) => [each.place, each])).values()];

  using _ = lockData(layout.dataDir, layout.database);
  const database = moves.find(({ name }) => name === DATABASE);
  if (database) setOpenTurnsAside(join(scratch, DATABASE));
  const logs = database ? ["-wal", "-shm"].map((end) => ({ name: DATABASE + end, place: database.place + end })) : [];
  const replaced = [...moves, ...logs].filter(({ place }) => existsSync(place));
  mkdirSync(join(layout.dataDir, "data"), { recursive: true, mode: 0o700 });
  const kept =
    replaced.length > 0
      ? mkdtempSync(join(layout.dataDir, "data", `${stamped("before-restore", Date.now())}-`))
      : undefined;
  try {
    for (const { name, place } of replaced) move(place, join(kept ?? "", name));
    for (const { name, place } of moves) move(join(scratch, name), place);
  } catch (error) {
    throw new Error(
      `The restore stopped half way: ${toError(error).message}. Mend that and run it again.${kept ? ` The old files are in ${kept}.` : ""}`,
    );
  }
  return kept;
}

/** Where the backup left a secret out, and the config that it replaces has one, that one stays. */
function withOwnSecrets(text: string, masked: readonly KeyPath[], file: string): string {
  try {
    const current = parseToml(readTextFile(file) ?? "", file);
    // A place in a list may be another entry's by now.
    const isSameEntry = (path: KeyPath): boolean =>
      path.every((step, index) => {
        const name = [...path.slice(0, index + 1), "name"];
        return typeof step === "string" || valueAt(current, name) === valueAt(parseToml(text, file), name);
      });
    return masked
      .filter((path) => typeof valueAt(current, path) === "string" && isSameEntry(path))
      .reduce((rest, path) => patch(rest, path, valueAt(current, path)), text);
  } catch {
    return text;
  }
}

/** They may have gone on after the backup was made, and no side effect may be run twice. */
function setOpenTurnsAside(file: string): void {
  const db = new Sqlite(file);
  try {
    if (db.pragma("user_version", { simple: true }))
      db.exec("UPDATE inbox SET cut = coalesce(cut, 'restored'), not_before = 0 WHERE outcome IS NULL");
  } finally {
    db.close();
  }
}

function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true, mode: 0o700 });
  try {
    renameSync(from, to);
  } catch (error) {
    if (Object(error).code !== "EXDEV") throw error;
    copyFileSync(from, `${to}.part`);
    renameSync(`${to}.part`, to);
    rmSync(from);
  }
}
