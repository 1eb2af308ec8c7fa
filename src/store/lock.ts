import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { StoreError } from "./fault.ts";

export class LockedError extends StoreError {}

/**
 * Takes an exclusive lock, held until it is disposed or the process dies. It is SQLite's lock on an
 * empty file, so the kernel frees it after `kill -9` and there is never a stale one to remove.
 */
function lock(file: string): Disposable {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  let db: Sqlite.Database | undefined;
  try {
    db = new Sqlite(file, { timeout: 0 });
    db.exec("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return { [Symbol.dispose]: () => db?.close() };
  } catch (error) {
    db?.close();
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    if (error.code !== "SQLITE_BUSY") {
      throw new StoreError(`Cannot lock ${file}: ${error.message}. Check that this user may write there.`);
    }
    throw new LockedError(
      `Another Hallporter (a daemon, or a \`hallporter chat\`) is already using ${dirname(file)}. ` +
        "Stop it, or give this one its own HALLPORTER_HOME.",
    );
  }
}

/** What the one writer holds: its data folder and its database, which may be apart. */
export function lockData(dataDir: string, database: string): Disposable {
  const folder = lock(join(dataDir, "data", "daemon.lock"));
  try {
    const file = lock(`${database}.lock`);
    return {
      [Symbol.dispose]() {
        file[Symbol.dispose]();
        folder[Symbol.dispose]();
      },
    };
  } catch (error) {
    folder[Symbol.dispose]();
    throw error;
  }
}
