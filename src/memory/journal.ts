/** A conversation's messages. They are also the journal of its turns: every step is written here before the next. */
import type { Image, ToolCall } from "../llm/provider.ts";
import { estimateTokens, TOKENS_PER_MESSAGE } from "../llm/tokens.ts";
import type { Store } from "../store/store.ts";
import type { Pictures } from "./pictures.ts";

export interface CallResult {
  readonly text: string;
  readonly isError: boolean;
  readonly images?: readonly Image[];
  readonly untrusted?: string | undefined;
  readonly fromOutside?: true;
  readonly readBack?: boolean;
  readonly loads?: readonly string[];
  readonly receipt?: string;
  readonly silence?: true;
}

export interface CallRecord extends ToolCall {
  readonly row: number;
  readonly state: "requested" | "waiting" | "started" | "finished";
  readonly result: CallResult | undefined;
}

export interface Extras {
  /** What came with a user's text, such as a quote or a file, in words for the model. */
  readonly context?: string | undefined;
  readonly inGroup?: boolean | undefined;
  /** Where it came from, if it may hold a stranger's words. */
  readonly untrusted?: string | undefined;
  /** Where the untrusted content came from, if the model had any before it when it wrote this. */
  readonly influence?: string | undefined;
  /** Its text has been delivered ahead of the turn's reply. */
  readonly told?: true;
  readonly opaque?: string | undefined;
  /** The model ran into its output limit. */
  readonly truncated?: true | undefined;
}

export interface NewEntry {
  readonly session: number;
  readonly turn: number | null;
  readonly role: "user" | "assistant";
  readonly author: string;
  readonly text: string;
  readonly at: number;
  readonly extras?: Extras;
  readonly calls?: readonly ToolCall[];
  readonly images?: readonly Image[];
}

export interface Entry extends Omit<NewEntry, "images"> {
  readonly id: number;
  readonly extras: Extras;
  readonly calls: readonly CallRecord[];
}

/** A session's messages between two ids. */
export interface Stretch {
  readonly session: number;
  readonly after: number;
  readonly before: number;
}

export interface Excerpt {
  readonly entries: readonly Entry[];
  /** It is the whole of its stretch. */
  readonly isAll: boolean;
}

type EntryRow = Omit<Entry, "extras" | "calls"> & { readonly extras: string | null; readonly hasCalls: number };
type CallRow = Omit<CallRecord, "result"> & { readonly result: string | null };

const ENTRIES = `
  SELECT id, session_id AS session, turn_id AS turn, role, author, text, extras, created_at AS at,
         EXISTS (SELECT 1 FROM tool_calls WHERE message_id = messages.id) AS hasCalls
  FROM messages`;

export class Journal {
  readonly #store: Store;
  readonly #pictures: Pictures;

  constructor(store: Store, pictures: Pictures) {
    this.#pictures = pictures;
    this.#store = store;
  }

  append({ session, turn, role, author, text, at, extras = {}, calls = [], images = [] }: NewEntry): void {
    const json = JSON.stringify(extras);
    this.#store.transaction(() => {
      const sql =
        "INSERT INTO messages (session_id, turn_id, role, author, text, extras, created_at) VALUES (?, ?, ?, ?, ?, ?, ?)";
      const id = this.#store.insert(sql, session, turn, role, author, text, json === "{}" ? null : json, at);
      const insertCall = "INSERT INTO tool_calls (message_id, call_id, name, arguments) VALUES (?, ?, ?, ?)";
      for (const call of calls) this.#store.run(insertCall, id, call.id, call.name, call.arguments);
      this.#pictures.add(id, null, images);
    });
  }

  markCall(row: number, state: "waiting" | "started"): void {
    this.#store.run("UPDATE tool_calls SET state = ? WHERE id = ?", state, row);
  }

  markTold(turn: number): void {
    const sql = `UPDATE messages SET extras = json_set(coalesce(extras, '{}'), '$.told', json('true'))
                 WHERE turn_id = ? AND role = 'assistant'`;
    this.#store.run(sql, turn);
  }

  finishCall({ row }: CallRecord, { images = [], ...result }: CallResult): void {
    this.#store.transaction(() => {
      const sql = "UPDATE tool_calls SET state = 'finished', result = ? WHERE id = ? RETURNING message_id AS message";
      this.#pictures.add(this.#store.one<{ message: number }>(sql, JSON.stringify(result), row).message, row, images);
    });
  }

  /** Keeps a turn out of later requests. It stays stored. */
  withhold(turn: number): void {
    this.#store.run("UPDATE messages SET withheld = 1 WHERE turn_id = ?", turn);
  }

  hasTurn(turn: number): boolean {
    return this.#store.get("SELECT 1 FROM messages WHERE turn_id = ?", turn) !== undefined;
  }

  ofTurn(turn: number): Entry[] {
    return this.#store.all<EntryRow>(`${ENTRIES} WHERE turn_id = ? ORDER BY id`, turn).map((row) => this.#entry(row));
  }

  /** The latest whole exchanges of a stretch that fit in `tokens`, oldest first. Reads no further back. */
  latest(stretch: Stretch, tokens: number): Excerpt {
    const { entries, isAll } = this.#read(stretch, "DESC", (total) => total > tokens);
    const whole = entries.slice(0, entries.findLastIndex(({ role }) => role === "user") + 1);
    return { entries: (isAll ? entries : whole).reverse(), isAll };
  }

  /** The earliest whole exchanges of a stretch that come to about `tokens`, and at least one. */
  earliest(stretch: Stretch, tokens: number): Excerpt {
    return this.#read(stretch, "ASC", (total, entry, count) => count > 0 && entry.role === "user" && total > tokens);
  }

  #read(
    { session, after, before }: Stretch,
    order: "ASC" | "DESC",
    stops: (total: number, entry: Entry, count: number) => boolean,
  ): { entries: Entry[]; isAll: boolean } {
    const entries: Entry[] = [];
    let total = 0;
    const sql = `${ENTRIES} WHERE session_id = ? AND id > ? AND id < ? AND NOT withheld ORDER BY id ${order}`;
    for (const row of this.#store.iterate<EntryRow>(sql, session, after, before)) {
      const entry = this.#entry(row);
      total += tokensOf(entry);
      if (stops(total, entry, entries.length)) return { entries, isAll: false };
      entries.push(entry);
    }
    return { entries, isAll: true };
  }

  #entry({ id, session, turn, role, author, text, at, hasCalls, extras }: EntryRow): Entry {
    const sql = `SELECT id AS row, call_id AS id, name, arguments, state, result
                 FROM tool_calls WHERE message_id = ? ORDER BY row`;
    const calls = hasCalls ? this.#store.all<CallRow>(sql, id) : [];
    return {
      id,
      session,
      turn,
      role,
      author,
      text,
      at,
      extras: extras ? JSON.parse(extras) : {},
      calls: calls.map((call) => ({ ...call, result: call.result ? JSON.parse(call.result) : undefined })),
    };
  }
}

export function tokensOf({ text, extras, calls }: Entry): number {
  const texts = [text + (extras.context ?? ""), ...calls.map((call) => call.arguments + (call.result?.text ?? ""))];
  return texts.reduce((sum, each) => sum + estimateTokens(each) + TOKENS_PER_MESSAGE, 0);
}

export function tokensIn(entries: readonly Entry[]): number {
  return entries.reduce((sum, entry) => sum + tokensOf(entry), 0);
}
