import { closeSync, openSync, writeSync } from "node:fs";
import Sqlite from "better-sqlite3";

/** Overwrites the first page of a table, as a failing disk might. */
export function damageTable(file: string, table: string) {
  const db = new Sqlite(file);
  const { rootpage } = db.prepare("SELECT rootpage FROM sqlite_schema WHERE name = ?").get(table);
  const size = db.pragma("page_size", { simple: true });
  db.close();
  const descriptor = openSync(file, "r+");
  writeSync(descriptor, Buffer.alloc(size, 0xab), 0, size, (rootpage - 1) * size);
  closeSync(descriptor);
}
