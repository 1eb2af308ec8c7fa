/** Gets an answer from some model: down the fallback rules, and round again for as long as waiting may help. */
import pRetry from "p-retry";
import type { Live } from "../config/live.ts";
import type { FallbackRule, ModelChoice } from "../config/llm-schema.ts";
import type { Settings } from "../config/schema.ts";
import { sleep } from "../supervisor/waiting.ts";
import { Balances } from "./balances.ts";
import { type Answer, type Call, Caller, type Prompt } from "./caller.ts";
import { Catalogue, type Model } from "./catalogue.ts";
import { type Budget, OverBudget } from "./costs/budget.ts";
import type { Payer } from "./costs/ceilings.ts";
import { isFree } from "./costs/price.ts";
import { ModelFailure } from "./failure.ts";
import { ruleFor, type Trouble, targetOf, waitFor } from "./fallback.ts";
import { Health } from "./health.ts";
import { ProviderError } from "./provider-error.ts";

export interface RouterParts {
  readonly config: Live<Pick<Settings, "llm" | "costs">>;
  readonly budget: Budget;
  tellOwners(markdown: string): void;
}

/** A first choice and its ways out, fixed for one turn, so that an edit of the config cannot pull them away. */
export interface Route {
  readonly model: Model;
  readonly rules: readonly FallbackRule[];
  readonly catalogue: Catalogue;
}

export interface RoutedCall extends Call {
  /** Asked for each model that is tried, since their windows differ. */
  prompt(model: Model): Prompt;
  /** A shorter limit than `llm.retry_for`, for when someone is waiting on the line. */
  readonly patienceMs?: number | undefined;
  /** The deltas so far are void, and the call will be made again, to this model or another. */
  onRetry?(reason: string): void;
}

/** What one pass down the rules has met. */
interface Pass {
  readonly troubles: Trouble[];
  /** A resting model was passed over, and may be well by now. */
  skipped: boolean;
  /** A `wait_and_retry` rule has said how long to keep trying, and that is over. */
  waited: boolean;
}

/** A pass that got no answer. */
class Exhausted extends Error {
  readonly pass: Pass;

  constructor(pass: Pass) {
    super();
    this.pass = pass;
  }
}

export class Router {
  readonly #parts: RouterParts;
  readonly #caller: Caller;
  readonly #health = new Health();
  readonly #balances = new Balances();
  #catalogue: Catalogue;

  constructor(parts: RouterParts) {
    this.#parts = parts;
    this.#caller = new Caller(parts.budget);
    this.#catalogue = new Catalogue(parts.config());
  }

  get catalogue(): Catalogue {
    if (this.#catalogue.settings !== this.#parts.config()) {
      this.#catalogue = new Catalogue(this.#parts.config());
      this.#health.reset();
    }
    return this.#catalogue;
  }

  route(choice: ModelChoice, rules?: readonly FallbackRule[]): Route {
    const { catalogue } = this;
    return { model: catalogue.model(choice), rules: rules ?? catalogue.settings.llm.fallback, catalogue };
  }

  /** For each model whose last call failed, why. */
  problems(now: number): string[] {
    return this.#catalogue === this.catalogue ? this.#health.problems(now) : [];
  }

  /** Rejects with the signal's reason, with `OverBudget`, or with a `ModelFailure` once retrying is of no use. */
  complete(route: Route, call: RoutedCall): Promise<Answer> {
    const { signal, patienceMs = Infinity } = call;
    let giveUpAt: number | undefined;
    return pRetry((round) => this.#pass(route, call, round === 1), {
      signal,
      retries: Infinity,
      minTimeout: 250,
      maxTimeout: 10_000,
      randomize: true,
      async onFailedAttempt({ error }) {
        signal.throwIfAborted();
        if (!(error instanceof Exhausted)) throw error;
        const { troubles, skipped, waited } = error.pass;
        const passing = troubles.filter((each) => each instanceof ModelFailure).filter(({ transient }) => transient);
        const waitMs = Math.min(...passing.map(({ retryAfterMs }) => retryAfterMs), skipped ? 0 : Infinity);
        giveUpAt ??= Date.now() + Math.min(route.catalogue.settings.llm.retry_for, patienceMs);
        if (waited || Date.now() + waitMs >= giveUpAt) throw verdictOf(troubles);
        call.onRetry?.(passing[0]?.summary ?? "No model answered.");
        await sleep(waitMs, signal);
      },
    });
  }

  /** One try, with no fallback: another model's vectors would not compare. Rejects as `complete` does. */
  embed(
    choice: ModelChoice,
    texts: readonly string[],
    payer: Payer,
    signal: AbortSignal,
  ): Promise<readonly Float32Array[]> {
    const { catalogue } = this;
    const model = catalogue.model(choice);
    return this.#watched(model, catalogue, () => this.#caller.embed(model, texts, payer, signal));
  }

  /** Each rule that switches does so once in a pass, so rules that point at each other cannot loop. */
  async #pass({ model: first, rules, catalogue }: Route, call: RoutedCall, isFirstPass: boolean): Promise<Answer> {
    const { llm } = catalogue.settings;
    const pass: Pass = { troubles: [], skipped: false, waited: false };
    for (let [model, left] = [first, rules]; ; ) {
      const switches = left.filter(({ action }) => action !== "wait_and_retry");
      let rule =
        this.#wayRound(model, switches, isFirstPass, pass) ?? (await this.#precaution(model, switches, call.payer));
      for (let retries = 0; !rule; retries++) {
        const trouble = await this.#try(model, catalogue, call, switches);
        if (!(trouble instanceof Error)) return trouble;
        pass.troubles.push(trouble);

        const next = ruleFor(trouble, left);
        pass.waited ||= next?.action === "wait_and_retry";
        const waitMs = next && trouble instanceof ModelFailure ? waitFor(next, retries, trouble) : Infinity;
        const waits = waitMs <= Math.min(llm.retry_for, call.patienceMs ?? Infinity);
        rule = waits ? undefined : ruleFor(trouble, switches);
        if (!waits && !rule) throw new Exhausted(pass);
        if (trouble instanceof ModelFailure) call.onRetry?.(trouble.summary);
        if (waits) await sleep(waitMs, call.signal);
      }
      left = left.toSpliced(left.indexOf(rule), 1);
      model = catalogue.model(targetOf(rule, model, llm) ?? model);
    }
  }

  /** The rule that passes over a resting model. Once a whole pass has failed, only its own "retry after" lets it rest. */
  #wayRound(
    model: Model,
    switches: readonly FallbackRule[],
    isFirstPass: boolean,
    pass: Pass,
  ): FallbackRule | undefined {
    const resting = switches.length > 0 ? this.#health.resting(model.name, Date.now()) : undefined;
    const rule = resting && (isFirstPass || resting.retryAfterMs > 0) ? ruleFor(resting, switches) : undefined;
    if (!resting || !rule) return undefined;
    pass.troubles.push(resting);
    pass.skipped ||= resting.retryAfterMs === 0;
    return rule;
  }

  /** A rule that applies before any failure: money is running low, ours or the provider's. */
  async #precaution(model: Model, switches: readonly FallbackRule[], payer: Payer): Promise<FallbackRule | undefined> {
    if (switches.length === 0 || isFree(model.price(Date.now()))) return undefined;
    for (const rule of switches) {
      const { trigger, scope, threshold } = rule;
      if (
        trigger === "cost_limit" &&
        scope === "soft" &&
        this.#parts.budget.standing(payer).some(({ spent, softLimit }) => spent >= softLimit)
      )
        return rule;
      if (
        trigger === "low_funds" &&
        threshold &&
        ((await this.#balances.of(model, Date.now())) ?? Infinity) < threshold
      )
        return rule;
    }
    return undefined;
  }

  async #try(
    model: Model,
    catalogue: Catalogue,
    call: RoutedCall,
    switches: readonly FallbackRule[],
  ): Promise<Answer | Trouble> {
    call.signal.throwIfAborted();
    try {
      return await this.#watched(
        model,
        catalogue,
        () => this.#caller.complete(model, call.prompt(model), call),
        switches,
      );
    } catch (error) {
      call.signal.throwIfAborted();
      if (error instanceof ModelFailure || error instanceof OverBudget) return error;
      throw error;
    }
  }

  /** Keeps the record of a model's health. A fault that a fallback would hide, and only an owner can mend, is told to them. */
  async #watched<T>(
    model: Model,
    catalogue: Catalogue,
    work: () => Promise<T>,
    switches: readonly FallbackRule[] = [],
  ): Promise<T> {
    try {
      const result = await work();
      this.#health.recovered(model.name);
      return result;
    } catch (error) {
      if (!(error instanceof ProviderError)) throw error;
      const failure = new ModelFailure(model, error);
      if (!failure.concernsEveryone) this.#health.recovered(model.name);
      else if (this.#health.failed(model.name, failure, Date.now(), catalogue.settings.llm.cooldown)) {
        if (!failure.transient && ruleFor(failure, switches))
          this.#parts.tellOwners(`${failure.message} A fallback answers meanwhile.`);
      }
      throw failure;
    }
  }
}

/** The first choice's trouble is the one to mend, unless the last is a matter of money or of length. */
function verdictOf(troubles: readonly Trouble[]): Trouble | undefined {
  const [first, last] = [troubles[0], troubles.at(-1)];
  if (!(last instanceof ModelFailure) || last.kind === "context_overflow") return last;
  return first instanceof ModelFailure && first.summary !== last.summary ? first.followedBy(last) : first;
}
