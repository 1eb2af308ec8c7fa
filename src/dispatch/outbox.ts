/** The one way out. A row is one message to one chat, however many parts it takes. */
import type { Button, Card, FileKind, Location } from "../channels/channel.ts";
import { type Address, formatAddress } from "../config/address.ts";
import type { Store } from "../store/store.ts";

export interface Body {
  readonly markdown: string;
  /** Sent in place of any text. */
  readonly file?: FileRef;
  /** Each is sent in place of the text where the channel can show it. */
  readonly location?: Location;
  readonly card?: Card;
  readonly buttons?: readonly Button[];
  /** The platform's id of the message that this answers. */
  readonly answers?: string | undefined;
  /** The earlier row whose message this one overwrites. */
  readonly revises?: number;
  /** For strangers: tried once, and never kept. */
  readonly disposable?: true;
}

export interface FileRef {
  readonly kind: FileKind;
  /** A real path, checked against the workspace. */
  readonly path: string;
}

export interface Letter {
  readonly id: number;
  readonly turn: number | null;
  readonly to: Address;
  readonly body: Body;
  readonly partsSent: number;
  /** Failures of the current part, and how many of those may have arrived all the same. */
  readonly attempts: number;
  readonly doubts: number;
  readonly notBefore: number;
  readonly error: string | null;
  readonly createdAt: number;
}

export interface Undelivered {
  readonly id: number;
  readonly turn: number | null;
  readonly address: string;
  readonly state: "pending" | "dead";
  readonly text: string;
  readonly file: string | null;
  readonly attempts: number;
  readonly error: string | null;
  readonly createdAt: number;
}

export interface Backlog {
  readonly count: number;
  readonly lastError: string | null;
}

type Row = Omit<Letter, "to" | "body"> & { readonly body: string };

/** One part of a letter: the one that follows `partsSent` others. */
export type PartRef = Pick<Letter, "id" | "createdAt" | "partsSent">;

const RECENT_LETTERS = 20_000;
const MAY_BOUNCE = "state = 'sent' AND body IS NOT NULL";

export class Outbox {
  readonly #store: Store;
  #wake: ((lane: string) => void) | undefined;

  #buried: ((turn: number, error: string) => void) | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  onPosted(wake: (lane: string) => void): void {
    this.#wake = wake;
  }

  onBuried(listener: (turn: number, error: string) => void): void {
    this.#buried = listener;
  }

  /** Call it in the transaction that makes the message due. With a `turn`, it replaces that turn's draft. */
  post(to: Address, body: Body, { turn, tag }: { turn?: number; tag?: string } = {}): void {
    this.#insert(formatAddress(to), body, turn ?? null, tag ?? null);
  }

  /** Overwrites every message that was posted with this tag, which takes away its buttons. */
  revise(tag: string, markdown: string): void {
    const sql = "UPDATE outbox SET tag = NULL WHERE tag = ? AND state <> 'dead' RETURNING id, address";
    for (const { id, address } of this.#store.all<{ id: number; address: string }>(sql, tag)) {
      this.#insert(address, { markdown, revises: id }, null, null);
    }
  }

  /** The questions with this prefix that have reached a chat and are still open, and whether anything came after each. */
  showing(at: Address, prefix: string): { tag: string; isLatest: number }[] {
    return this.#store.all(
      `SELECT tag, NOT EXISTS (SELECT 1 FROM outbox WHERE id > question.id AND address = :lane) AS isLatest
       FROM outbox AS question INDEXED BY outbox_by_tag
       WHERE tag IS NOT NULL AND instr(tag, :prefix) = 1 AND address = :lane AND state = 'sent'`,
      { lane: formatAddress(at), prefix },
    );
  }

  #insert(lane: string, body: Body, turn: number | null, tag: string | null): void {
    const sql = "INSERT INTO outbox (turn_id, tag, address, body, created_at) VALUES (?, ?, ?, ?, ?)";
    this.#store.run(sql, turn, tag, lane, JSON.stringify(body), Date.now());
    this.#wake?.(lane);
  }

  messageOf(id: number): string | undefined {
    return (
      this.#store.get<{ id: string | null }>("SELECT message_ids ->> '$[#-1]' AS id FROM outbox WHERE id = ?", id)
        ?.id ?? undefined
    );
  }

  /** The turn whose reply a message in this chat, or in a thread of it, is. Only recent ones are looked at. */
  turnOf({ account, chat }: Address, messageId: string): number | undefined {
    const sql = `SELECT turn_id AS turn FROM outbox WHERE id > (SELECT max(id) FROM outbox) - ${RECENT_LETTERS}
                 AND instr(address || '/', :chat) = 1 AND instr(message_ids, json_quote(:messageId)) ORDER BY id DESC`;
    return (
      this.#store.get<{ turn: number | null }>(sql, { chat: `${formatAddress({ account, chat })}/`, messageId })
        ?.turn ?? undefined
    );
  }

  discard(id: number): void {
    this.#store.run("DELETE FROM outbox WHERE id = ?", id);
  }

  /** The oldest message still to be sent there. */
  head(to: Address): Letter | undefined {
    const row = this.#store.get<Row>(
      `SELECT id, turn_id AS turn, body, parts_sent AS partsSent, attempts, doubts, not_before AS notBefore, error,
              created_at AS createdAt
       FROM outbox WHERE state <> 'sent' AND state = 'pending' AND address = ? ORDER BY id LIMIT 1`,
      formatAddress(to),
    );
    return row && { ...row, to, body: JSON.parse(row.body) };
  }

  partSent(id: number, messageId: string): void {
    const sql = `UPDATE outbox SET parts_sent = parts_sent + 1, message_ids = json_insert(message_ids, '$[#]', ?),
                 attempts = 0, doubts = 0, error = NULL
                 WHERE id = ? AND state = 'pending'`;
    this.#store.run(sql, messageId, id);
  }

  /** One that `mayBounce` keeps its body until `forgetSent`. */
  sent(id: number, mayBounce: boolean): void {
    const sql = `UPDATE outbox SET state = 'sent', body = iif(?, body, NULL), finished_at = ?
                 WHERE id = ? AND state = 'pending'`;
    this.#store.run(sql, Number(mayBounce), Date.now(), id);
  }

  forgetSent(before: number): void {
    this.#store.run(`UPDATE outbox SET body = NULL WHERE ${MAY_BOUNCE} AND finished_at < ?`, before);
  }

  /** Takes a message back to the part that did not arrive after all. Nothing if it is gone, or was sent anew since. */
  rewind(account: string, { id, createdAt, partsSent }: PartRef): Pick<Letter, "id" | "turn"> | undefined {
    const sql = `UPDATE outbox SET parts_sent = min(parts_sent, ?)
                 WHERE id = ? AND created_at = ? AND instr(address, ?) = 1 AND body IS NOT NULL RETURNING id, turn_id AS turn`;
    return this.#store.get(sql, partsSent, id, createdAt, `${account}:`);
  }

  retryLater(id: number, error: string, waitMs: number, mayHaveArrived: boolean): void {
    const sql =
      "UPDATE outbox SET attempts = attempts + 1, doubts = doubts + ?, not_before = ?, error = ? WHERE id = ?";
    this.#store.run(sql, Number(mayHaveArrived), Date.now() + waitMs, error, id);
  }

  /** Makes it a dead letter: kept whole, and out of the way of the messages behind it. */
  bury({ id, turn }: Pick<Letter, "id" | "turn">, error: string): void {
    this.#store.transaction(() => {
      this.#store.run(
        "UPDATE outbox SET state = 'dead', error = ?, finished_at = ? WHERE id = ?",
        error,
        Date.now(),
        id,
      );
      if (turn !== null) this.#buried?.(turn, error);
    });
  }

  /** Newest first. */
  unsent(state: "pending" | "dead", limit: number): Undelivered[] {
    const sql = `SELECT id, turn_id AS turn, address, state, body ->> 'markdown' AS text, body ->> '$.file.path' AS file, attempts, error,
                        created_at AS createdAt
                 FROM outbox WHERE state <> 'sent' AND state = ? ORDER BY id DESC LIMIT ?`;
    return this.#store.all<Undelivered>(sql, state, limit);
  }

  /** Gives a dead letter a fresh start, from the part at which it failed. False if there is none with that id. */
  resend(id: number): boolean {
    const sql = `UPDATE outbox SET state = 'pending', attempts = 0, doubts = 0, not_before = 0, error = NULL, finished_at = NULL, created_at = ?
                 WHERE id = ? AND state = 'dead' RETURNING address`;
    const row = this.#store.get<{ address: string }>(sql, Date.now(), id);
    if (row) this.#wake?.(row.address);
    return row !== undefined;
  }

  dropDead(id: number): boolean {
    return this.#store.run("DELETE FROM outbox WHERE id = ? AND state = 'dead'", id) > 0;
  }

  /** What is left of a turn's messages, with any dead letter first. Nothing once all are sent. */
  leftOf(turn: number): Pick<Undelivered, "state" | "error"> | undefined {
    const sql = "SELECT state, error FROM outbox WHERE turn_id = ? AND state <> 'sent' ORDER BY state, id LIMIT 1";
    return this.#store.get(sql, turn);
  }

  /** The files that may yet be sent. */
  unsentFiles(): string[] {
    const files = "SELECT body ->> '$.file.path' AS path FROM outbox WHERE path IS NOT NULL AND";
    const sql = `${files} state <> 'sent' UNION ALL ${files} ${MAY_BOUNCE}`;
    return this.#store.all<{ path: string }>(sql).map(({ path }) => path);
  }

  lanes(): string[] {
    const sql = "SELECT DISTINCT address FROM outbox WHERE state <> 'sent' AND state = 'pending'";
    return this.#store.all<{ address: string }>(sql).map(({ address }) => address);
  }

  backlog(state: "pending" | "dead"): Backlog {
    // "state <> 'sent'" is what lets SQLite use the partial index.
    const rows = "FROM outbox WHERE state <> 'sent' AND state = :state";
    const lastError = `SELECT address || ': ' || error ${rows} AND error IS NOT NULL ORDER BY id DESC LIMIT 1`;
    return this.#store.one<Backlog>(`SELECT count(*) AS count, (${lastError}) AS lastError ${rows}`, { state });
  }
}
