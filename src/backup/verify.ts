/** Unpacks an archive into a scratch folder, and proves it whole. */
import { readFile, stat, statfs } from "node:fs/promises";
import { join } from "node:path";
import { extract, type ReadEntry } from "tar";
import { Refusal } from "../config/refusal.ts";
import { StoreError, StoreFault } from "../store/fault.ts";
import { inspect } from "../store/inspect.ts";
import { MIGRATIONS } from "../store/migrations.ts";
import { toError } from "../supervisor/outcome.ts";
import { CONFIG, DATABASE } from "./layout.ts";
import { ARCHIVE_FORMAT, digestOfFile, MANIFEST, type Manifest, manifest } from "./manifest.ts";
import type { Progress } from "./write.ts";

/** Rejects with a `Refusal` that says what is wrong with it. */
export async function unpackVerified(archive: string, scratch: string, progress: Progress): Promise<Manifest> {
  const refuse = (why: string): Refusal => new Refusal(`${archive} ${why} Nothing was changed.`);
  const damaged = (how: string): Refusal => refuse(`is damaged: ${how}. Try another backup.`);
  if (!(await stat(archive).catch(() => undefined))?.isFile()) throw refuse("is not a file. Check the path.");

  progress("Unpacking");
  const unpacked = new Set<string>();
  let room = await statfs(scratch).then(({ bavail, bsize }) => bavail * bsize);
  const filter = (name: string, entry: Partial<Pick<ReadEntry, "type" | "size">>): boolean => {
    room -= entry.size ?? 0;
    return room > 0 && entry.type === "File" && Boolean(unpacked.add(name));
  };
  try {
    // The other way goes on writing files after it has rejected.
    extract({ file: archive, cwd: scratch, filter, strict: true, preserveOwner: false, sync: true });
  } catch (error) {
    throw refuse(`cannot be unpacked (${toError(error).message}). Try another backup.`);
  }
  if (room <= 0) throw refuse(`does not fit in ${scratch}. Free some space.`);

  const found = await readFile(join(scratch, MANIFEST), "utf8")
    .then((text) => manifest.parse(JSON.parse(text)))
    .catch(() => undefined);
  if (!found || !(CONFIG in found.files)) throw refuse("is not a Hallporter backup. Check the path.");
  if (found.format > ARCHIVE_FORMAT) throw refuse(`was made by Hallporter ${found.version}. Upgrade this one first.`);

  progress("Checking");
  for (const [name, digest] of Object.entries(found.files)) {
    if (!unpacked.has(name)) throw damaged(`${name} is missing`);
    if ((await digestOfFile(join(scratch, name))) !== digest) throw damaged(`${name} has changed`);
  }
  try {
    if (DATABASE in found.files) inspect(join(scratch, DATABASE), MIGRATIONS.length, "integrity_check");
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    if (error instanceof StoreFault) throw damaged("its database fails SQLite's check");
    throw refuse(`holds a database that this version cannot read. It was made by Hallporter ${found.version}.`);
  }
  return found;
}
