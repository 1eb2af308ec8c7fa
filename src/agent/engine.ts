/** The turn loop: read the journal, take the next step, write it down. */

import type { Live } from "../config/live.ts";
import { Refusal } from "../config/refusal.ts";
import type { Answer } from "../llm/caller.ts";
import { OverBudget } from "../llm/costs/budget.ts";
import { ModelFailure } from "../llm/failure.ts";
import type { Router } from "../llm/router.ts";
import type { Entry } from "../memory/journal.ts";
import type { Sessions } from "../memory/sessions.ts";
import { abandonOnAbort } from "../supervisor/waiting.ts";
import type { Executor } from "../tools/executor.ts";
import { LATER } from "../tools/tool.ts";
import { type Compactor, KEPT_SHARE } from "./compactor.ts";
import { Context, type ContextParts, type Recalled } from "./context.ts";
import { type Caps, nextStep, type Step, untold } from "./next-step.ts";
import { canonicalUrl, givenUrls } from "./provenance.ts";
import { type Ending, type Opening, OUTAGE_MS, type Pause, type Turn, toolContext } from "./turn.ts";

/** When a provider finds a request too long, the next is this share of it. */
const SHRINK = 0.6;
const MAX_OVERFLOWS = 3;
/** A summary that fails is paid for, or waited for, so the next try is this much later. */
const SUMMARY_REST_MS = 3_600_000;

export interface EngineParts extends ContextParts {
  readonly sessions: Sessions;
  readonly router: Router;
  readonly executor: Executor;
  readonly compactor: Compactor;
  readonly config: Live<{ readonly session: Caps }>;
  /** Never rejects, except with the turn's signal's reason. */
  autoRecall(turn: Turn, context: Context): Promise<Recalled | undefined>;
}

/** What one run of a turn has found out, that is not worth storing. */
interface Scratch {
  recalled?: Promise<Recalled | undefined>;
  /** The most tokens that the provider may take, going by what it has refused. */
  atMost: number;
}

export class Engine {
  readonly #parts: EngineParts;
  /** When each session's latest summary failed, if it did. */
  readonly #failedAt = new Map<number, number>();

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  hasBegun(turn: number): boolean {
    return this.#parts.journal.hasTurn(turn);
  }

  begin(
    { id, session, speaker, news }: Turn,
    { text, context, images, untrusted, influence }: Opening,
    at: number,
  ): void {
    const extras = {
      context: [context, ...news].filter(Boolean).join("\n") || undefined,
      inGroup: speaker.inGroup,
      untrusted,
      influence,
    };
    this.#parts.journal.append({ session, turn: id, role: "user", author: speaker.name, text, extras, images, at });
  }

  /** Takes a turn that has begun from wherever its journal stands. Rejects on an abort, a `ModelFailure` or a `Refusal`. */
  async run(turn: Turn): Promise<Ending | Pause> {
    const { journal, toolbox, config } = this.#parts;
    const scratch: Scratch = { atMost: Infinity };
    for (;;) {
      await abandonOnAbort(turn.signal, () => toolbox.ready());
      const entries = journal.ofTurn(turn.id);
      const step = nextStep(
        entries,
        { ...config().session, max_tool_rounds: turn.agent.maxToolRounds },
        turn.origin === "chat" || turn.origin === "caller",
      );
      if (step.kind === "reply")
        return { outcome: "answered", text: step.text, influence: entries.at(-1)?.extras.influence };
      if (step.kind === "give-up") return { outcome: "failed", text: step.reason };
      if (step.kind === "ask-model") {
        if (entries.length > 1) turn.emit({ type: "round", round: entries.length - 1 });
        await this.#askModel(turn, entries, scratch);
      } else {
        const pause = await this.act(turn, entries, step);
        if (pause) return pause;
      }
    }
  }

  /** What the model has said so far, for delivery ahead of the reply, which will then leave it out. */
  takeUntold(turn: number): string {
    const { journal } = this.#parts;
    const said = untold(journal.ofTurn(turn));
    journal.markTold(turn);
    return said.join("\n\n");
  }

  /** Notes in the history that the turn was cut short, so that the model does not take it up again unasked. */
  noteStop(turn: number): void {
    const { journal } = this.#parts;
    const [opening] = journal.ofTurn(turn);
    const text = "(I was stopped before I finished this answer.)";
    if (opening)
      journal.append({ session: opening.session, turn, role: "assistant", author: "", text, at: Date.now() });
  }

  async #askModel(turn: Turn, entries: readonly Entry[], scratch: Scratch): Promise<void> {
    const { journal, compactor, autoRecall } = this.#parts;
    let context = new Context(this.#parts, turn, entries);
    if (compactor.isDue(turn, context))
      context = await this.#compacted(turn, context, KEPT_SHARE * compactor.threshold(turn));
    for (let overflows = 0; ; overflows++) {
      scratch.recalled ??= autoRecall(turn, context).then((recalled) => {
        if (recalled) turn.emit({ type: "recalled", text: recalled.text });
        return recalled;
      });
      context.recalled = await scratch.recalled;
      try {
        return this.#record(turn, context, await this.#complete(turn, context, scratch.atMost));
      } catch (error) {
        if (!(error instanceof ModelFailure) || error.concernsEveryone) throw error;
        if (error.kind !== "context_overflow" || overflows === MAX_OVERFLOWS) {
          // Replayed in later requests, whatever the provider refused would fail those too.
          journal.withhold(turn.id);
          throw error;
        }
        scratch.atMost = SHRINK * Math.min(context.tokens, scratch.atMost, turn.route.model.contextTokens);
        context = await this.#compacted(turn, context, 0);
      }
    }
  }

  /** If no summary is to be had, the turn goes on with as much as fits. */
  async #compacted(turn: Turn, context: Context, keptTokens: number): Promise<Context> {
    const failedAt = this.#failedAt.get(turn.session);
    if (turn.isVisiting || (failedAt !== undefined && Date.now() - failedAt < SUMMARY_REST_MS)) return context;
    try {
      await this.#parts.compactor.compact(turn, context, keptTokens);
      this.#failedAt.delete(turn.session);
    } catch (error) {
      if (turn.signal.aborted || !(error instanceof ModelFailure || error instanceof Refusal)) throw error;
      if (error instanceof OverBudget) return new Context(this.#parts, turn, context.current);
      this.#failedAt.set(turn.session, Date.now());
      const why = error instanceof ModelFailure ? error.summary : error.message;
      const text = `I could not summarise our older messages, so I may not see them all just now. They are kept. ${why}`;
      if (failedAt === undefined) turn.emit({ type: "notice", text });
    }
    return new Context(this.#parts, turn, context.current);
  }

  #complete(turn: Turn, context: Context, atMost: number): Promise<Answer> {
    return this.#parts.router.complete(turn.route, {
      payer: turn.payer,
      purpose: "turn",
      signal: turn.signal,
      patienceMs: turn.origin === "caller" ? OUTAGE_MS : undefined,
      prompt: (model) => context.prompt(model, atMost),
      onDelta: (delta) => delta.type !== "activity" && turn.emit(delta),
      onRetry: (reason) => turn.emit({ type: "retry", reason }),
    });
  }

  #record(turn: Turn, context: Context, { message, author, usage, truncated, imagesRefused }: Answer): void {
    const { journal, pictures } = this.#parts;
    if (imagesRefused) pictures.drop(context.pictures);
    journal.append({
      session: turn.session,
      turn: turn.id,
      role: "assistant",
      author,
      text: message.text,
      calls: message.toolCalls,
      extras: { opaque: message.opaque, truncated: truncated || undefined, influence: context.untrusted },
      at: Date.now(),
    });
    turn.emit({ type: "usage", usage });
  }

  /** Settles the calls of the turn's latest response, or says why it must rest first. */
  async act(
    turn: Turn,
    entries: readonly Entry[],
    { calls, round, response }: Omit<Step & { kind: "run-tools" }, "kind">,
  ): Promise<Pause | undefined> {
    const { sessions, executor } = this.#parts;
    const guarded = turn.rights.guardUntrusted && !sessions.isTrusted(turn.session);
    let given: ReadonlySet<string> | undefined;
    const hitch = await executor.settle(calls, {
      ...toolContext(turn),
      round,
      signal: turn.signal,
      untrusted: guarded ? response.extras.influence : undefined,
      wasGiven: (url) => {
        given ??= givenUrls(new Context(this.#parts, turn, entries.slice(0, -1)));
        return given.has(canonicalUrl(url) ?? "");
      },
      emit: turn.emit,
    });
    return hitch && { outcome: "waiting", question: hitch === LATER ? undefined : hitch };
  }
}
