/** The one way in. A row is a turn, open until it has an outcome. */

import type { TurnOutcome } from "../agent/events.ts";
import type { Ending, Origin } from "../agent/turn.ts";
import type { Incoming } from "../channels/channel.ts";
import type { Address } from "../config/address.ts";
import type { ModelOverride } from "../config/channels/account.ts";
import type { Tier } from "../config/values.ts";
import type { Speaker } from "../people/role.ts";
import type { Store } from "../store/store.ts";

export interface Request
  extends Pick<Incoming, "text" | "messageId" | "quote" | "forwarded" | "attachments" | "unreadable"> {
  readonly origin: Origin;
  readonly speaker: Speaker;
  /** As the `Channel` that it came through says. */
  readonly untrusted?: string | undefined;
  /** Who will be able to recall it. */
  readonly circle: string;
  /** The name of the API key or the schedule that it came through. */
  readonly via?: string | undefined;
  readonly agent: string;
  readonly model?: ModelOverride | undefined;
  /** In place of the agent's. */
  readonly tier?: Tier | undefined;
  /** The chat that the reply is delivered to. */
  readonly replyTo?: Address | undefined;
  /** A skill to follow, whatever the text says. */
  readonly skill?: string | undefined;
  /** What the model is shown with the text, such as the output of a schedule's check. */
  readonly extra?: Words | undefined;
  /** Something that the chat has been sent from elsewhere. The row only adds it to the history, under the text. */
  readonly record?: Words;
  readonly delegation?: Delegation;
}

export interface Words {
  readonly text: string;
  readonly untrusted?: string | undefined;
}

/** What a task that was handed on keeps of the turn that began it. */
export interface Delegation {
  readonly parent: number;
  readonly root: number;
  readonly origin: Origin;
  /** The agents that it has passed through. */
  readonly chain: readonly string[];
  readonly influence: string | undefined;
}

/** Who or what began it, however often it has been handed on. */
export function rootOrigin({ origin, delegation }: Request): Origin {
  return delegation?.origin ?? origin;
}

export interface Submission {
  /** With `sourceId`, what makes a second delivery of the same thing harmless. */
  readonly source: string;
  readonly sourceId: string;
  readonly conversation: string;
  readonly request: Request;
  readonly piece?: Incoming["piece"];
  /** Cancels the same person's unfinished turns in this conversation. */
  readonly supersede?: boolean;
}

/** `stopped` by a command, `superseded` by its sender's next message, or `restored` from a backup while it was open. */
export type Cut = "stopped" | "superseded" | "restored";

export interface OpenTurn {
  readonly id: number;
  readonly conversation: string;
  readonly request: Request;
  readonly receivedAt: number;
  /** Starts since the turn last got a step further. Above 0 before a start, the process died in it. */
  readonly tries: number;
  readonly cut: Cut | null;
  /** It waits until then for more pieces of its message. */
  readonly notBefore: number;
}

type Row = Omit<OpenTurn, "request"> & { readonly request: string };

const COLUMNS = "id, conversation, request, received_at AS receivedAt, tries, cut, not_before AS notBefore";
const OPEN = `SELECT ${COLUMNS} FROM inbox INDEXED BY inbox_open WHERE conversation = ? AND outcome IS NULL`;

export class Inbox {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Gives nothing if it was accepted before. */
  add({ source, sourceId, conversation, request }: Submission): OpenTurn | undefined {
    const receivedAt = Date.now();
    const row = this.#store.get<{ id: number }>(
      `INSERT INTO inbox (source, source_id, conversation, request, parent_id, received_at)
       VALUES (:source, :sourceId, :conversation, :request, :parent, :receivedAt) ON CONFLICT DO NOTHING RETURNING id`,
      {
        source,
        sourceId,
        conversation,
        request: JSON.stringify(request),
        parent: request.delegation?.parent ?? null,
        receivedAt,
      },
    );
    return row && { id: row.id, conversation, request, receivedAt, tries: 0, cut: null, notBefore: 0 };
  }

  /** The conversation's oldest open turn. */
  head(conversation: string): OpenTurn | undefined {
    const row = this.#store.get<Row>(`${OPEN} ORDER BY id LIMIT 1`, conversation);
    return row && parse(row);
  }

  open(conversation: string): OpenTurn[] {
    return this.#store.all<Row>(`${OPEN} ORDER BY id`, conversation).map(parse);
  }

  /** The turn that a further piece of this series would join. */
  gathering(conversation: string, series: string, now: number): OpenTurn | undefined {
    const row = this.#store.get<Row>(`${OPEN} AND series = ? AND not_before > ?`, conversation, series, now);
    return row && parse(row);
  }

  gather(id: number, request: Request, series: string, until: number): void {
    const sql = "UPDATE inbox SET request = ?, series = ?, not_before = ? WHERE id = ?";
    this.#store.run(sql, JSON.stringify(request), series, until, id);
  }

  setTries(id: number, tries: number): void {
    this.#store.run("UPDATE inbox SET tries = ? WHERE id = ?", tries, id);
  }

  markCut(id: number, cut: Cut): void {
    this.#store.run("UPDATE inbox SET cut = coalesce(cut, ?), not_before = 0 WHERE id = ?", cut, id);
  }

  /** A `merged` row was a piece of an earlier one, and is kept only for its key. */
  finish(id: number, outcome: TurnOutcome | "merged"): void {
    this.#store.run(
      "UPDATE inbox SET outcome = ?, finished_at = ?, request = NULL WHERE id = ?",
      outcome,
      Date.now(),
      id,
    );
  }

  get(id: number): OpenTurn | undefined {
    const row = this.#store.get<Row>(`SELECT ${COLUMNS} FROM inbox WHERE id = ? AND outcome IS NULL`, id);
    return row && parse(row);
  }

  /** The open turns that this one has handed a task. */
  childrenOf(id: number): OpenTurn[] {
    return this.#store.all<Row>(`SELECT ${COLUMNS} FROM inbox WHERE parent_id = ? AND outcome IS NULL`, id).map(parse);
  }

  lastEnded(conversation: string): { id: number; outcome: TurnOutcome; trouble: string | null } | undefined {
    return this.#store.get(
      "SELECT id, outcome, trouble FROM inbox WHERE conversation = ? AND outcome <> 'merged' ORDER BY id DESC LIMIT 1",
      conversation,
    );
  }

  setTrouble(id: number, trouble: string): void {
    this.#store.run("UPDATE inbox SET trouble = ? WHERE id = ?", trouble.slice(0, 500), id);
  }

  setResult(id: number, ending: Ending): void {
    this.#store.run("UPDATE inbox SET result = ? WHERE id = ?", JSON.stringify(ending), id);
  }

  resultOf(source: string, sourceId: string): Ending | undefined {
    const row = this.#store.get<{ result: string | null }>(
      "SELECT result FROM inbox WHERE source = ? AND source_id = ?",
      source,
      sourceId,
    );
    return row?.result ? JSON.parse(row.result) : undefined;
  }

  /** A row whose source's id begins so. The rest of the id must be ASCII. */
  startingWith(source: string, prefix: string): { id: number; sourceId: string } | undefined {
    const sql = `SELECT id, source_id AS sourceId FROM inbox
                 WHERE source = :source AND source_id >= :prefix AND source_id < :prefix || char(128)`;
    return this.#store.get(sql, { source, prefix });
  }

  clearResultsFor(parent: number): void {
    this.#store.run("UPDATE inbox SET result = NULL WHERE parent_id = ?", parent);
  }

  isOpen(id: number): boolean {
    return this.#store.get("SELECT 1 FROM inbox WHERE id = ? AND outcome IS NULL", id) !== undefined;
  }

  /** Conversations with an open turn, the longest waiting first. */
  backlog(): string[] {
    const sql =
      "SELECT conversation FROM inbox INDEXED BY inbox_open WHERE outcome IS NULL GROUP BY conversation ORDER BY min(id)";
    return this.#store.all<{ conversation: string }>(sql).map(({ conversation }) => conversation);
  }

  depth(): number {
    return this.#store.one<{ n: number }>("SELECT count(*) AS n FROM inbox WHERE outcome IS NULL").n;
  }
}

function parse(row: Row): OpenTurn {
  return { ...row, request: JSON.parse(row.request) };
}
