import type Sqlite from "better-sqlite3";
import { faultBehind, type StoreFault } from "./fault.ts";
import { GroupCommit } from "./group-commit.ts";

export type Value = string | number | bigint | Buffer | null;
type Parameter = Value | Readonly<Record<string, Value>>;

/** More than a turn writes, so that a disk which takes it has room to go on. */
const PROBE_BYTES = 512 * 1024;

/** The one connection to the database. Statements are prepared once, and values are always bound. */
export class Store {
  /** The latest failure of the disk or the file, until `probe` succeeds. */
  fault: StoreFault | undefined;
  onFault: (() => void) | undefined;
  readonly #db: Sqlite.Database;
  readonly #group = new GroupCommit(this);
  // biome-ignore lint/suspicious/noExplicitAny: each query's caller names its row type.
  readonly #statements = new Map<string, Sqlite.Statement<Parameter[], any>>();

  constructor(db: Sqlite.Database) {
    this.#db = db;
  }

  get<Row>(sql: string, ...parameters: Parameter[]): Row | undefined {
    return this.#use<Row, Row | undefined>(sql, (statement) => statement.get(...parameters));
  }

  /** For a statement that always gives a row, such as a count or an insert with RETURNING. */
  one<Row>(sql: string, ...parameters: Parameter[]): Row {
    const row = this.get<Row>(sql, ...parameters);
    if (row === undefined) throw new Error(`Expected a row from: ${sql}`);
    return row;
  }

  all<Row>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.#use<Row, Row[]>(sql, (statement) => statement.all(...parameters));
  }

  *iterate<Row>(sql: string, ...parameters: Parameter[]): Iterable<Row> {
    try {
      yield* this.#prepare<Row>(sql).iterate(...parameters);
    } catch (error) {
      throw this.#noticed(error);
    }
  }

  /** Returns the new row's id, at a fraction of what RETURNING costs. */
  insert(sql: string, ...parameters: Parameter[]): number {
    return this.#use(sql, (statement) => Number(statement.run(...parameters).lastInsertRowid));
  }

  /** Returns how many rows changed. */
  run(sql: string, ...parameters: Parameter[]): number {
    return this.#use(sql, (statement) => statement.run(...parameters).changes);
  }

  /** All or nothing. Safe from a crash of the process, though a power cut may undo it. Joins an open transaction. */
  transaction<T>(work: () => T): T {
    if (this.#db.inTransaction) return work();
    this.run("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } finally {
      if (this.#db.inTransaction) this.run("ROLLBACK");
    }
  }

  /** A transaction that runs a moment from now, and shares its commit with any others. Resolves after that commit. */
  together<T>(work: () => T): Promise<T> {
    return this.#group.join(work);
  }

  /** A transaction that is on the disk when it returns, along with every one before it. It cannot be nested. */
  durably<T>(work: () => T): T {
    this.#db.exec("PRAGMA synchronous = FULL");
    try {
      return this.transaction(work);
    } finally {
      this.#db.exec("PRAGMA synchronous = NORMAL");
    }
  }

  /** Old versions of pages linger in the write-ahead log. This clears it, unless a reader is in the way. */
  emptyLog(): void {
    this.get("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  /** Tries a real write, and clears `fault` if it works. */
  probe(): boolean {
    try {
      this.durably(() => {
        this.run("INSERT OR REPLACE INTO channel_state VALUES ('', 'probe', ?)", "x".repeat(PROBE_BYTES));
        this.run("DELETE FROM channel_state WHERE account = ''");
      });
      this.fault = undefined;
    } catch (error) {
      if (error !== this.fault) throw error;
    }
    return this.fault === undefined;
  }

  [Symbol.dispose](): void {
    // Closing would write the log into the file.
    if (!this.fault?.isCorrupt) this.#db.close();
  }

  #use<Row, T>(sql: string, act: (statement: Sqlite.Statement<Parameter[], Row>) => T): T {
    try {
      return act(this.#prepare(sql));
    } catch (error) {
      throw this.#noticed(error);
    }
  }

  #prepare<Row>(sql: string): Sqlite.Statement<Parameter[], Row> {
    const known = this.#statements.get(sql);
    if (known) return known;
    const statement = this.#db.prepare<Parameter[], Row>(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  /** Gives the error to throw. */
  #noticed(error: unknown): unknown {
    const fault = faultBehind(error, this.#db.name);
    if (!fault) return error;
    // Not at once: an iterator further up the stack may still hold the connection.
    if (fault.isCorrupt) queueMicrotask(() => this.#db.open && this.#db.exec("PRAGMA query_only = ON"));
    if (!this.fault?.isCorrupt) this.fault = fault;
    this.onFault?.();
    return this.fault;
  }
}
