/** What an agent keeps in mind about a person or a group. A change adds a version, so none is ever overwritten. */
import { Refusal } from "../config/refusal.ts";
import type { Store } from "../store/store.ts";

export const MAX_FACT_CHARS = 500;
const MAX_FACTS = 200;

export interface Fact {
  readonly id: number;
  readonly version: number;
  readonly agent: string;
  readonly circle: string;
  /** Null once the agent has forgotten it. */
  readonly text: string | null;
  readonly turn: number | null;
  readonly at: number;
}

/** Who is reading or writing. With no agent, it is every agent's facts. */
export interface Scope {
  readonly circles: readonly [string, ...string[]];
  readonly agent?: string | undefined;
}

const IN_CIRCLE = `SELECT id, version, agent, circle, text, turn_id AS turn, created_at AS at FROM facts
                   WHERE circle = ? AND agent = coalesce(?, agent)`;

export class Facts {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Oldest first. */
  current(scope: Scope): Fact[] {
    const isLatest =
      "text IS NOT NULL AND version = (SELECT max(version) FROM facts AS other WHERE other.id = facts.id)";
    return this.#where(scope, isLatest);
  }

  /** Every version, forgotten ones too. */
  history(scope: Scope): Fact[] {
    return this.#where(scope, "1");
  }

  /** Those that hold any fact. */
  circles(): string[] {
    return this.#store.all<Pick<Fact, "circle">>("SELECT DISTINCT circle FROM facts").map(({ circle }) => circle);
  }

  /** Gives its number. */
  remember(scope: Scope & { readonly agent: string }, text: string, turn: number): number {
    const known = this.current(scope);
    const same = known.find((fact) => fact.text === text);
    if (same) return same.id;
    if (known.length >= MAX_FACTS)
      throw new Refusal(`There are already ${MAX_FACTS} facts. Forget or merge some first.`);
    const { id } = this.#store.one<{ id: number }>("SELECT coalesce(max(id), 0) + 1 AS id FROM facts");
    this.#add({ id, version: 1, agent: scope.agent, circle: scope.circles[0], text, turn });
    return id;
  }

  /** With a null text, forgets it. */
  revise(scope: Scope, id: number, text: string | null, turn: number): void {
    const latest = this.history(scope).findLast((fact) => fact.id === id);
    if (!latest) throw new Refusal(`There is no fact #${id}.`, "not_found");
    this.#add({ ...latest, version: latest.version + 1, text, turn });
  }

  /** Deletes every version. */
  purge(id: number): void {
    this.#store.run("DELETE FROM facts WHERE id = ?", id);
  }

  #where({ circles, agent }: Scope, condition: string): Fact[] {
    return [...new Set(circles)]
      .flatMap((circle) => this.#store.all<Fact>(`${IN_CIRCLE} AND ${condition}`, circle, agent ?? null))
      .sort((a, b) => a.id - b.id || a.version - b.version);
  }

  #add({ id, version, agent, circle, text, turn }: Omit<Fact, "at">): void {
    const sql =
      "INSERT INTO facts (id, version, agent, circle, text, turn_id, created_at) VALUES (?, ?, ?, ?, ?, ?, ?)";
    this.#store.run(sql, id, version, agent, circle, text, turn, Date.now());
  }
}
