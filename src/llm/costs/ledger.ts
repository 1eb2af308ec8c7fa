/** The record of what was spent. */
import type { Store } from "../../store/store.ts";
import type { Usage } from "../provider.ts";
import type { PriceSource } from "./price.ts";

export type Purpose = "turn" | "summary" | "embedding" | "voice";

export interface Charge {
  readonly usage: Usage;
  readonly usd: number;
  readonly source: PriceSource;
}

export interface Booking extends Charge {
  readonly day: string;
  readonly agent: string;
  readonly purpose: Purpose;
  readonly model: string;
  readonly payer: string;
  readonly purses: readonly string[];
  readonly turn: number | null;
}

export interface Totals {
  readonly calls: number;
  readonly usd: number;
  readonly inputTokens: number;
  readonly cacheReadTokens: number;
  readonly cacheWriteTokens: number;
  readonly outputTokens: number;
  readonly reasoningTokens: number;
}

/** What one agent has cost in one conversation. */
export interface Spending {
  readonly agent: string;
  /** Null for work that belongs to no turn. */
  readonly conversation: string | null;
  readonly cost: number;
  readonly inputTokens: number;
  readonly outputTokens: number;
  /** The model's answers. */
  readonly messages: number;
}

export type Grouping = "day" | "agent" | "model" | "payer" | "purpose" | "source";

export class Ledger {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Notes a call that is about to be made, with the guess that stands if we never learn more. Gives its id. */
  book({ usage, purses, ...booking }: Booking): number {
    return this.#store.insert(
      `INSERT INTO costs (at, day, agent, purpose, model, payer, purses, turn_id, input, output, usd, source)
       VALUES (:at, :day, :agent, :purpose, :model, :payer, :purses, :turn, :input, :output, :usd, :source)`,
      {
        ...booking,
        at: Date.now(),
        purses: JSON.stringify(purses),
        input: usage.inputTokens,
        output: usage.outputTokens,
      },
    );
  }

  settle(id: number, { usage, usd, source }: Charge, state: "reported" | "estimated"): void {
    const { inputTokens, cacheReadTokens, cacheWriteTokens, outputTokens, reasoningTokens } = usage;
    this.#store.transaction(() => {
      this.#store.run(
        `UPDATE costs SET input = ?, cache_read = ?, cache_write = ?, output = ?, reasoning = ?, usd = ?, source = ?, state = ?,
                          ms = ? - at
         WHERE id = ?`,
        inputTokens,
        cacheReadTokens,
        cacheWriteTokens,
        outputTokens,
        reasoningTokens,
        usd,
        source,
        state,
        Date.now(),
        id,
      );
      if (usd > 0) this.#addToPurses(id);
    });
  }

  /** For a call that the provider turned down. */
  cancel(id: number): void {
    this.#store.run("DELETE FROM costs WHERE id = ?", id);
  }

  /** Counts the calls that an earlier process left open, at their guesses. */
  settleAbandoned(): void {
    this.#store.transaction(() => {
      const sql = "UPDATE costs SET state = 'estimated' WHERE state = 'open' RETURNING id";
      for (const { id } of this.#store.all<{ id: number }>(sql)) this.#addToPurses(id);
    });
  }

  spent(purse: string): number {
    return this.#store.get<{ usd: number }>("SELECT usd FROM purses WHERE name = ?", purse)?.usd ?? 0;
  }

  /** True the first time that it is asked for a purse and a limit. */
  markWarned(purse: string, limit: number): boolean {
    return (
      this.#store.run("UPDATE purses SET warned_limit = :limit WHERE name = :purse AND warned_limit IS NOT :limit", {
        purse,
        limit,
      }) > 0
    );
  }

  /** From the day `since` on, the dearest first. With a `purse`, only what counted towards one whose name ends so. */
  totals(by: Grouping, since: string, purse = ""): (Totals & { readonly name: string })[] {
    return this.#store.all(
      `SELECT ${by} AS name, count(*) AS calls, total(usd) AS usd, sum(input) AS inputTokens, sum(cache_read) AS cacheReadTokens,
              sum(cache_write) AS cacheWriteTokens, sum(output) AS outputTokens, sum(reasoning) AS reasoningTokens
       FROM costs WHERE day >= ? AND state <> 'open' AND instr(purses, ?) GROUP BY 1 ORDER BY 3 DESC, 1`,
      since,
      JSON.stringify(purse).slice(1),
    );
  }

  /** From the day `since` on. A task that was handed on counts towards the conversation that it came from. */
  spending(since: string): Spending[] {
    return this.#store.all<Spending>(
      `SELECT agent, substr(conversation, 1, instr(conversation || '>', '>') - 1) AS conversation, total(usd) AS cost,
              sum(input) AS inputTokens, sum(output) AS outputTokens, count(*) AS messages
       FROM costs LEFT JOIN inbox ON inbox.id = turn_id WHERE day >= ? AND state <> 'open' GROUP BY 1, 2`,
      since,
    );
  }

  /** Drops the running totals of earlier months. `month` is `YYYY-MM`. */
  closeMonthsBefore(month: string): void {
    this.#store.run("DELETE FROM purses WHERE name < ?", month);
  }

  #addToPurses(id: number): void {
    this.#store.run(
      `INSERT INTO purses (name, usd) SELECT value, usd FROM costs, json_each(purses) WHERE costs.id = ? AND usd > 0
       ON CONFLICT DO UPDATE SET usd = usd + excluded.usd`,
      id,
    );
  }
}
