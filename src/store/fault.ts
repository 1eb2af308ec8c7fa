import Sqlite from "better-sqlite3";

/** The database cannot be used. The message says why, and what to do. */
export class StoreError extends Error {
  override readonly name = "StoreError";
}

/** The disk or the file has failed us, and not the statement. Only a corrupt file cannot mend by itself. */
export class StoreFault extends StoreError {
  readonly isCorrupt: boolean;

  constructor(file: string, kind: keyof typeof WORDING, detail: string) {
    super(`The database ${file} ${WORDING[kind](detail)}`);
    this.isCorrupt = kind === "corrupt";
  }
}

const WORDING = {
  full: () => "cannot be written: the disk is full. Free some space.",
  readOnly: () => "is read-only. Check its owner and mode, and how its disk is mounted.",
  io: (detail: string) => `cannot be used: ${detail}. Check the disk, its free space, and any quota.`,
  corrupt: (detail: string) =>
    `is damaged (${detail}), and was left as it is. Stop Hallporter, and bring a backup back with \`hallporter restore\`.`,
};

const KINDS: readonly (readonly [RegExp, keyof typeof WORDING])[] = [
  [/^SQLITE_FULL/, "full"],
  [/^SQLITE_(READONLY|PERM)/, "readOnly"],
  [/^SQLITE_(IOERR|CANTOPEN)/, "io"],
  // Not CORRUPT_VTAB: a flaw in the word index need stop nothing but recall.
  [/^SQLITE_(CORRUPT|CORRUPT_INDEX|NOTADB)$/, "corrupt"],
];

/** The fault behind one of SQLite's errors, if it is one. */
export function faultBehind(error: unknown, file: string): StoreFault | undefined {
  if (!(error instanceof Sqlite.SqliteError)) return undefined;
  const kind = KINDS.find(([codes]) => codes.test(error.code))?.[1];
  return kind && new StoreFault(file, kind, error.message);
}
