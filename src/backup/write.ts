/** Makes an archive while the daemon goes on writing. It appears under its name only once it is whole and checked. */
import { existsSync } from "node:fs";
import { copyFile, mkdir, open, readdir, rename, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { create } from "tar";
import { Refusal } from "../config/refusal.ts";
import { VERSION } from "../config/version.ts";
import { faultBehind, StoreError, StoreFault } from "../store/fault.ts";
import { inspect, openToRead } from "../store/inspect.ts";
import { toError } from "../supervisor/outcome.ts";
import { CONFIG, DATABASE, type Layout } from "./layout.ts";
import { ARCHIVE_FORMAT, digestOfFile, MANIFEST, type Manifest } from "./manifest.ts";
import type { BackupPlan } from "./plan.ts";
import { scratchIn } from "./scratch.ts";

const MAX_FILES = 20_000;
const MAX_DEPTH = 10;
const NEVER_TAKEN = /^(\.git|node_modules|\.env.*)$/;
const PAGES_A_STEP = 1000;

export type Progress = (line: string) => void;

/** Rejects with an error that says what to do. */
export async function writeBackup(plan: BackupPlan, progress: Progress = () => {}): Promise<void> {
  const { target } = plan;
  try {
    using folder = scratchIn(dirname(target), basename(target));
    const scratch = folder.path;
    const names = await gather(plan, scratch, progress);
    progress("Compressing");
    const packed = join(scratch, "archive");
    await create({ cwd: scratch, file: packed, gzip: { level: 1 }, portable: true, mode: 0o600, strict: true }, names);
    await using file = await open(packed, "r+");
    await file.chmod(0o600);
    await file.sync();
    await rename(packed, target);
  } catch (error) {
    if (error instanceof StoreError || error instanceof Refusal) throw error;
    throw new Error(
      `No backup was made: ${toError(error).message}. Check the path, its permissions and the free space.`,
    );
  }
}

/** Copies come first, so that nothing changes between its digest and its packing. Gives their names. */
async function gather(
  { layout, configText, masked, secrets }: BackupPlan,
  scratch: string,
  progress: Progress,
): Promise<string[]> {
  const sources = await ownFiles(layout);
  for (const [name, file] of secrets ? Object.entries(layout.envFiles) : [])
    if (existsSync(file)) sources.set(name, file);
  for (const [name, file] of sources) {
    await mkdir(dirname(join(scratch, name)), { recursive: true });
    await copyFile(file, join(scratch, name));
  }
  await writeFile(join(scratch, CONFIG), configText, { mode: 0o600 });
  const hasDatabase = existsSync(layout.database);
  if (hasDatabase) await snapshot(layout.database, join(scratch, DATABASE), secrets, progress);

  const files: Manifest["files"] = {};
  for (const name of [CONFIG, ...(hasDatabase ? [DATABASE] : []), ...sources.keys()])
    files[name] = await digestOfFile(join(scratch, name));
  const manifest = { format: ARCHIVE_FORMAT, version: VERSION, created_at: new Date().toISOString(), masked, files };
  await writeFile(join(scratch, MANIFEST), JSON.stringify(manifest, null, 2));
  return [MANIFEST, ...Object.keys(files)];
}

async function snapshot(database: string, copy: string, secrets: boolean, progress: Progress): Promise<void> {
  await writeFile(copy, "", { mode: 0o600 });
  const source = openToRead(database);
  try {
    // Without a transaction of its own, the copy would start over at each of the daemon's writes.
    source.exec("BEGIN; SELECT count(*) FROM sqlite_schema");
    await source.backup(copy, {
      progress({ totalPages, remainingPages }) {
        progress(`Copying the database: ${Math.round(100 * (1 - remainingPages / totalPages))}%`);
        return PAGES_A_STEP;
      },
    });
  } catch (error) {
    const fault = faultBehind(error, database);
    throw fault?.isCorrupt ? fault : error;
  } finally {
    source.close();
  }

  progress("Checking the copy");
  try {
    inspect(copy, Infinity, "quick_check");
  } catch (error) {
    throw error instanceof StoreFault && error.isCorrupt
      ? new StoreError(error.message.replace(copy, database))
      : error;
  }
  const db = new Sqlite(copy);
  try {
    const hasLogins = db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'mcp_logins'").get();
    if (hasLogins && !secrets) db.exec("PRAGMA secure_delete = ON; DELETE FROM mcp_logins");
  } finally {
    db.close();
  }
}

/** The personas and skills, by their names in the archive. Links are followed. */
async function ownFiles({ folders, config, database, dataDir }: Layout): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  const seen = new Set<string>([config, join(dataDir, "data"), join(dataDir, "workspace")]);
  const walk = async (name: string, path: string, depth: number, wanted: RegExp): Promise<void> => {
    const stats = seen.has(path) || path.startsWith(database) ? undefined : await stat(path).catch(() => undefined);
    if (stats?.isFile()) {
      seen.add(path);
      found.set(name, path);
    }
    if (found.size > MAX_FILES)
      throw new Refusal(`The personas and skills are over ${MAX_FILES} files, as at ${path}. Move the rest away.`);
    for (const entry of stats?.isDirectory() && depth < MAX_DEPTH ? await readdir(path) : []) {
      if (wanted.test(entry) && !NEVER_TAKEN.test(entry))
        await walk(`${name}/${entry}`, join(path, entry), depth + 1, /./);
    }
  };
  for (const { name, path, isPersona } of folders) await walk(name, path, 0, isPersona ? /\.md$|^skills$/ : /./);
  return found;
}
