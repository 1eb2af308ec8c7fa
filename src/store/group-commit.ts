import { StoreFault } from "./fault.ts";

interface Connection {
  transaction<T>(work: () => T): T;
  run(sql: string): unknown;
}

interface Member {
  /** Does the work, and gives the function that tells its caller. */
  attempt(): () => void;
  reject(error: unknown): void;
}

/**
 * Gathers the work of one round of the event loop into one commit. In a crowd, turns then also take each step side by
 * side, while its code is in the processor's cache, which saves more than the commits do.
 */
export class GroupCommit {
  readonly #connection: Connection;
  readonly #waiting: Member[] = [];

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  join<T>(work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      const attempt = (): (() => void) => {
        const result = work();
        return () => resolve(result);
      };
      if (this.#waiting.push({ attempt, reject }) === 1) setImmediate(() => this.#commit());
    });
  }

  #commit(): void {
    const members = this.#waiting.splice(0);
    try {
      for (const tell of this.#connection.transaction(() => members.map((member) => this.#apart(member)))) tell();
    } catch (error) {
      for (const { reject } of members) reject(error);
    }
  }

  /** Work that throws is undone by itself. A fault of the disk may have undone everyone's. */
  #apart({ attempt, reject }: Member): () => void {
    this.#connection.run("SAVEPOINT member");
    let tell: () => void;
    try {
      tell = attempt();
    } catch (error) {
      if (error instanceof StoreFault) throw error;
      this.#connection.run("ROLLBACK TO member");
      tell = () => reject(error);
    }
    this.#connection.run("RELEASE member");
    return tell;
  }
}
