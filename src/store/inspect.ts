/** Looks at a database without changing it, whether or not a daemon has it open. */
import { existsSync } from "node:fs";
import Sqlite from "better-sqlite3";
import { faultBehind, StoreError, StoreFault } from "./fault.ts";

/** "Hall", in the file's header. */
export const APPLICATION_ID = 0x48616c6c;

export interface Inspection {
  /** 0 for an empty file. */
  readonly format: number;
  readonly isEmpty: boolean;
}

/**
 * A read-only connection cannot tidy away the log files that it makes, and any other would empty a log that a crash
 * has left into the database. So it is read-only just when there is a log.
 */
export function openToRead(file: string): Sqlite.Database {
  const db = new Sqlite(file, { readonly: existsSync(`${file}-wal`), fileMustExist: true });
  return db.exec("PRAGMA query_only = ON");
}

/** Throws a `StoreError` unless it is ours, in a format up to `newest`, and passes the check. */
export function inspect(file: string, newest: number, check?: "quick_check" | "integrity_check"): Inspection {
  let db: Sqlite.Database | undefined;
  try {
    db = openToRead(file);
    const format = Number(db.pragma("user_version", { simple: true }));
    const isEmpty = db.prepare("SELECT 1 FROM sqlite_schema").get() === undefined;
    if (!isEmpty && db.pragma("application_id", { simple: true }) !== APPLICATION_ID) {
      throw new StoreError(`${file} is another program's database. Point memory.db_path at a new file.`);
    }
    if (format > newest) {
      throw new StoreError(
        `${file} was written by a newer Hallporter (format ${format}; this one reads up to ${newest}). ` +
          "Upgrade Hallporter. The file was not changed.",
      );
    }
    const verdict = check ? String(db.pragma(`${check}(1)`, { simple: true })) : "ok";
    if (verdict !== "ok") throw new StoreFault(file, "corrupt", verdict.replace(/^\*.*\n/, "").replace(/\n.*/s, ""));
    return { format, isEmpty };
  } catch (error) {
    throw faultBehind(error, file) ?? error;
  } finally {
    db?.close();
  }
}
