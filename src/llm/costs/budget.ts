/**
 * Keeps spending under its ceilings. Each call reserves the most that it could cost, and one that might
 * not fit beside those under way waits for them. So a ceiling is passed by one call at most.
 */
import { EventEmitter, once } from "node:events";
import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import { localDay } from "../../config/local-time.ts";
import { Refusal } from "../../config/refusal.ts";
import type { Store } from "../../store/store.ts";
import type { Model } from "../catalogue.ts";
import { NO_USAGE, type Usage } from "../provider.ts";
import { type Ceiling, ceilingsFor, describeRefusal, describeWarning, type Payer, WARN_AT } from "./ceilings.ts";
import type { Charge, Ledger, Purpose } from "./ledger.ts";
import { costOf, isFree } from "./price.ts";

/** What a call that is cut off by a crash is taken to have written. */
const GUESSED_OUTPUT_TOKENS = 500;

export class OverBudget extends Refusal {}

export interface BudgetParts {
  readonly store: Store;
  readonly ledger: Ledger;
  readonly config: Live<Pick<Config, "costs" | "timezone">>;
  tellOwners(markdown: string): void;
}

export interface Order {
  readonly model: Pick<Model, "name" | "price">;
  readonly payer: Payer;
  readonly purpose: Purpose;
  readonly inputTokens: number;
  readonly maxOutputTokens: number;
  readonly units?: number;
}

/** Leave to make one call. Disposing of it unpaid means that the call cost nothing. */
export interface Ticket extends Disposable {
  pay(usage: Usage, state: "reported" | "estimated"): Promise<Charge>;
}

export class Budget {
  readonly #parts: BudgetParts;
  readonly #reserved = new Map<string, { usd: number; calls: number }>();
  /** By model. A provider's own figure can be more than any price that we know would suggest. */
  readonly #lastCost = new Map<string, number>();
  readonly #releases = new EventEmitter().setMaxListeners(0);

  constructor(parts: BudgetParts) {
    this.#parts = parts;
    parts.ledger.settleAbandoned();
  }

  /** Each ceiling over this payer, with what has been spent under it. */
  standing(payer: Payer): (Ceiling & { readonly spent: number })[] {
    return this.#ceilings(payer).map((ceiling) => ({ ...ceiling, spent: this.#parts.ledger.spent(ceiling.purse) }));
  }

  #ceilings(payer: Payer): Ceiling[] {
    const { costs, timezone } = this.#parts.config();
    return ceilingsFor(payer, costs, localDay(timezone, Date.now()));
  }

  /** What is used up for everyone. */
  problems(): string[] {
    const { timezone } = this.#parts.config();
    return this.standing({ agent: "" }).flatMap((each) =>
      each.spent >= each.limit ? describeRefusal(each, each.spent, timezone) : [],
    );
  }

  /** Rejects with `OverBudget`, or with the signal's reason. A model that costs nothing is never held back. */
  async admit(order: Order, signal: AbortSignal): Promise<Ticket> {
    const price = order.model.price(Date.now());
    if (isFree(price)) return this.#issue(order, this.#ceilings(order.payer), 0, signal);
    const dearest = {
      ...NO_USAGE,
      inputTokens: order.inputTokens,
      outputTokens: order.maxOutputTokens,
      units: order.units,
    };
    for (;;) {
      const atMost = Math.max(costOf(dearest, price), this.#lastCost.get(order.model.name) ?? 0);
      const ceilings = this.standing(order.payer);
      const reached = ceilings.find(({ spent, limit }) => spent >= limit);
      if (reached) throw new OverBudget(describeRefusal(reached, reached.spent, this.#parts.config().timezone));
      const hasRoom = ceilings.every(
        ({ purse, spent, limit }) => spent + (this.#reserved.get(purse)?.usd ?? 0) < limit,
      );
      if (hasRoom) return this.#issue(order, ceilings, atMost, signal);
      await once(this.#releases, "release", { signal }).catch(() => signal.throwIfAborted());
    }
  }

  async #issue(
    { model, payer, purpose, inputTokens, maxOutputTokens, units }: Order,
    ceilings: readonly Ceiling[],
    atMost: number,
    signal: AbortSignal,
  ): Promise<Ticket> {
    const { store, ledger, config } = this.#parts;
    const price = model.price(Date.now());
    const charge = (usage: Usage): Charge =>
      usage.costUsd
        ? { usage, usd: usage.costUsd, source: "provider" }
        : { usage, usd: costOf(usage, price), source: price.source };
    const purses = ceilings.map(({ purse }) => purse);
    const book = (): number => {
      signal.throwIfAborted();
      return ledger.book({
        ...charge({ ...NO_USAGE, inputTokens, outputTokens: Math.min(maxOutputTokens, GUESSED_OUTPUT_TOKENS), units }),
        day: localDay(config().timezone, Date.now()),
        agent: payer.agent,
        purpose,
        model: model.name,
        payer: payer.schedule ? `schedule ${payer.schedule.name}` : (payer.person?.name ?? "Hallporter"),
        purses,
        turn: payer.turn ?? null,
      });
    };
    const release = (): void => {
      this.#reserve(purses, -atMost, -1);
      this.#releases.emit("release");
    };
    // Before any wait, so that no other call is admitted to the same room.
    this.#reserve(purses, atMost, 1);
    const id = await store.together(book).catch((error: unknown) => {
      release();
      throw error;
    });

    let paid = false;
    return {
      pay: async (usage, state) => {
        const due = charge(usage);
        paid = true;
        this.#lastCost.set(model.name, due.usd);
        await store.together(() => {
          ledger.settle(id, due, state);
          if (due.usd > 0) this.#warn(payer);
        });
        return due;
      },
      [Symbol.dispose]: () => {
        release();
        if (!paid) ledger.cancel(id);
      },
    };
  }

  #reserve(purses: readonly string[], usd: number, calls: 1 | -1): void {
    for (const purse of purses) {
      const before = this.#reserved.get(purse) ?? { usd: 0, calls: 0 };
      if (before.calls + calls === 0) this.#reserved.delete(purse);
      else this.#reserved.set(purse, { usd: before.usd + usd, calls: before.calls + calls });
    }
  }

  #warn(payer: Payer): void {
    const { ledger, tellOwners } = this.#parts;
    const near = this.standing(payer).filter(
      ({ purse, spent, limit }) => spent >= limit * WARN_AT && ledger.markWarned(purse, limit),
    );
    if (near.length > 0) tellOwners(near.map((each) => describeWarning(each, each.spent)).join("\n\n"));
  }
}
