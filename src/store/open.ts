import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import Sqlite from "better-sqlite3";
import { faultBehind, StoreError } from "./fault.ts";
import { APPLICATION_ID, inspect } from "./inspect.ts";
import { MIGRATIONS } from "./migrations.ts";
import { Store } from "./store.ts";

/** Checking a larger one would slow every start. Its damage is found by a backup, by `doctor`, or on contact. */
const CHECKED_UP_TO_BYTES = 16 * 2 ** 20;

/** Whether opening it would change the format of data that it holds. */
export function needsMigration(file: string): boolean {
  const found = existsSync(file) && inspect(file, MIGRATIONS.length);
  return found && !found.isEmpty && found.format < MIGRATIONS.length;
}

/** Opens the database, creating or migrating it as needed. One that we cannot use is left as it was. */
export function openStore(file: string, migrations: readonly string[] = MIGRATIONS): Store {
  try {
    if (!existsSync(file)) create(file);
    const check = statSync(file).size <= CHECKED_UP_TO_BYTES ? "quick_check" : undefined;
    const { format } = inspect(file, migrations.length, check);
    const db = new Sqlite(file, { timeout: 1000 });
    try {
      checkLibrary(db);
      db.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON;
               PRAGMA wal_autocheckpoint = 3000; PRAGMA journal_size_limit = ${16 * 1024 * 1024}`);
      if (format < migrations.length) migrate(db, migrations, format);
      // SQLite opens a file that it may not write all the same, and says so only at the first write.
      else db.exec(`BEGIN; PRAGMA user_version = ${format}; ROLLBACK`);
      return new Store(db);
    } catch (error) {
      db.close();
      throw error;
    }
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    throw faultBehind(error, file) ?? new StoreError(`The database ${file} cannot be opened: ${error.message}.`);
  }
}

/** Made here because SQLite would let everyone read it. An existing one is only ever opened through SQLite. */
function create(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(file, "", { mode: 0o600, flag: "wx" });
}

function migrate(db: Sqlite.Database, migrations: readonly string[], from: number): void {
  db.transaction(() => {
    for (const migration of migrations.slice(from)) db.exec(migration);
    db.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`);
  })();
}

function checkLibrary(db: Sqlite.Database): void {
  const version = String(db.prepare("SELECT sqlite_version()").pluck().get());
  const hasFts5 = db.prepare("SELECT sqlite_compileoption_used('ENABLE_FTS5')").pluck().get() === 1;
  const flaw = libraryFlaw(version, hasFts5);
  if (flaw) throw new StoreError(`SQLite ${version} ${flaw}. Reinstall better-sqlite3 with its bundled SQLite.`);
}

export function libraryFlaw(version: string, hasFts5: boolean): string | undefined {
  if (version.localeCompare("3.51.3", "en", { numeric: true }) < 0) return "can corrupt a database in WAL mode";
  return hasFts5 ? undefined : "was built without FTS5";
}
