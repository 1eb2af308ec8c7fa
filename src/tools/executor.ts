/** The one path of every tool call: prepare, decide, mark, run, record. */
import { isTooDeep, MAX_NESTING } from "../config/document.ts";
import type { Redact } from "../config/secret.ts";
import type { CallRecord, CallResult, Journal } from "../memory/journal.ts";
import type { Store } from "../store/store.ts";
import { toError } from "../supervisor/outcome.ts";
import { abandonOnAbort } from "../supervisor/waiting.ts";
import type { Approvals, Question } from "./approvals.ts";
import type { Audit, AuditEvent } from "./audit.ts";
import { decide, IN_ADVANCE } from "./policy.ts";
import type { Rules } from "./rules.ts";
import { type CallInfo, LATER, type PreparedCall, type Tool, type ToolContext } from "./tool.ts";
import type { Toolbox } from "./toolbox.ts";

export const UNKNOWN_OUTCOME =
  "This call was interrupted, and may or may not have taken effect. It was not run again. Check before you repeat it.";

const NOT_APPROVED = {
  denied: "The owner denied this call. Do not try it another way.",
  expired: "Nobody approved this call in time, so it was not run.",
  withdrawn: "This call was not run.",
};

const MAX_PARALLEL = 8;
const MAX_RESULT_CHARS = 60_000;

export type ToolEvent = {
  readonly tool: string;
  readonly round: number;
} /** `standing`: a rule or the allowlist spared the owner the question. */ & (
  | { readonly type: "tool_start"; readonly standing: boolean }
  | { readonly type: "tool_end"; readonly ms: number; readonly error: string | undefined }
);

/** The calls of one model response, and the circumstances in which it made them. */
export interface Round extends ToolContext {
  readonly round: number;
  readonly signal: AbortSignal;
  /** As in the policy's `Facts`. */
  readonly untrusted: string | undefined;
  /** Whether a URL was put before the model, rather than written by it. */
  wasGiven(url: string): boolean;
  emit(event: ToolEvent): void;
}

export interface ExecutorParts {
  readonly store: Store;
  readonly journal: Journal;
  readonly toolbox: Toolbox;
  readonly approvals: Approvals;
  readonly rules: Rules;
  readonly audit: Audit;
  readonly redact: Redact;
}

type Plan =
  | { readonly kind: "run"; readonly prepared: PreparedCall; readonly readOnly: boolean; readonly reason: string }
  | { readonly kind: "refuse"; readonly reason: string }
  | { readonly kind: "ask"; readonly question: Question };

export class Executor {
  readonly #parts: ExecutorParts;

  constructor(parts: ExecutorParts) {
    this.#parts = parts;
  }

  /**
   * Takes calls to their results, in order, with neighbours that only read side by side. Stops at one that
   * needs approval, and gives the question, or after one whose result comes `LATER`. Otherwise only an abort,
   * or a failing store, leaves a call open.
   */
  async settle(calls: readonly CallRecord[], round: Round): Promise<Question | typeof LATER | undefined> {
    const running: Promise<typeof LATER | undefined>[] = [];
    const drain = async (): Promise<typeof LATER | undefined> => {
      const batch = running.splice(0);
      await Promise.allSettled(batch);
      return (await Promise.all(batch)).find(Boolean);
    };
    try {
      for (const call of calls) {
        const plan = await this.#plan(call, round);
        const alone = plan.kind === "ask" || (plan.kind === "run" && !plan.readOnly);
        if ((alone || running.length >= MAX_PARALLEL) && (await drain())) return LATER;
        if (plan.kind === "ask") return plan.question;
        const done = this.#carryOut(call, plan, round);
        // `drain` reports a failure. Until then it must not count as unhandled.
        done.catch(() => {});
        running.push(done);
        if (alone) await drain();
      }
      return await drain();
    } finally {
      await Promise.allSettled(running);
    }
  }

  async #plan(call: CallRecord, round: Round): Promise<Plan> {
    const { toolbox, approvals, rules } = this.#parts;
    const { agent, speaker, session, untrusted, signal } = round;
    const refuse = (reason: string): Plan => ({
      kind: "refuse",
      reason: call.state === "started" ? UNKNOWN_OUTCOME : reason,
    });
    const approval = call.state === "requested" ? undefined : approvals.latestFor(call.row);
    if (approval && approval.state !== "approved" && approval.state !== "pending")
      return refuse(NOT_APPROVED[approval.state]);

    let args: unknown;
    let prepared: PreparedCall & Pick<Tool, "effect" | "ours">;
    try {
      const tool = toolbox.find(call.name, round);
      args = parseArguments(call.arguments);
      const asPrepared = await abandonOnAbort(signal, async () => tool.prepare(args, round));
      prepared = { ...asPrepared, effect: asPrepared.effect ?? tool.effect, ours: tool.ours };
    } catch (error) {
      signal.throwIfAborted();
      return refuse(toError(error).message);
    }
    const { effect, opens, subject = "" } = prepared;
    const readOnly = effect === "read";
    if (call.state === "started" && !readOnly) return refuse(UNKNOWN_OUTCOME);

    const which = { agent, tool: call.name, subject, role: speaker.role, session };
    const { verdict, ...why } = decide({
      tier: round.tier,
      effect,
      override: prepared.ours ? undefined : round.rights.override(call.name),
      standing: prepared.listed || rules.covers(which),
      harmless: prepared.harmless,
      untrusted,
      composedUrl: untrusted !== undefined && opens !== undefined && !round.wasGiven(opens),
    });
    if (verdict === "deny") return refuse(why.reason);

    const preview = prepared.preview ?? { language: "json", text: JSON.stringify(args, null, 2) };
    const isApproved = approval?.state === "approved" && approval.preview.text === preview.text;
    if (isApproved) return { kind: "run", prepared, readOnly, reason: `${approval.decidedBy} approved it.` };
    if (verdict === "allow") return { kind: "run", prepared, readOnly, reason: why.reason };
    const asked = { call: call.row, turn: round.turn, round: round.round, requester: speaker.name, preview };
    return { kind: "ask", question: { ...which, ...why, ...asked } };
  }

  async #carryOut(
    call: CallRecord,
    plan: Exclude<Plan, { kind: "ask" }>,
    round: Round,
  ): Promise<typeof LATER | undefined> {
    const { store, journal, audit, redact } = this.#parts;
    const { agent, conversation, turn, speaker, signal } = round;
    const record = (event: AuditEvent, note: { arguments?: string; reason?: string }): void =>
      audit.record(event, { actor: speaker.name, agent, conversation, turn, tool: call.name, ...note });
    const began = Date.now();
    signal.throwIfAborted();
    round.emit({ type: "tool_start", tool: call.name, round: round.round, standing: plan.reason === IN_ADVANCE });

    let result: CallResult = { text: plan.reason, isError: true };
    if (plan.kind === "run") {
      // The mark before a side effect must be on the disk, or a power cut could have it run twice.
      store[plan.readOnly ? "transaction" : "durably"](() => {
        journal.markCall(call.row, "started");
        if (call.state !== "started") record("started", { arguments: call.arguments, reason: plan.reason });
      });
      const output = await run(plan.prepared, signal, { id: call.row, untrusted: round.untrusted });
      if (output === LATER) return LATER;
      result = output;
    }

    const text = clip(redact(result.text));
    store.transaction(() => {
      journal.finishCall(call, { ...result, text });
      if (plan.kind === "refuse") record("refused", { arguments: call.arguments, reason: text });
      else record(result.isError ? "failed" : "succeeded", {});
    });
    const error = result.isError ? text : undefined;
    round.emit({ type: "tool_end", tool: call.name, round: round.round, ms: Date.now() - began, error });
    return undefined;
  }
}

/** Whatever the tool throws becomes a result that the model can read. */
async function run(prepared: PreparedCall, signal: AbortSignal, call: CallInfo): Promise<CallResult | typeof LATER> {
  const { untrusted } = prepared;
  try {
    const output = await abandonOnAbort(signal, async () => prepared.run(signal, call));
    if (output === LATER) return LATER;
    return { ...output, isError: output.isError ?? false, untrusted: output.untrusted ?? untrusted };
  } catch (error) {
    signal.throwIfAborted();
    return { text: toError(error).message, isError: true, untrusted };
  }
}

function clip(text: string): string {
  if (text.length <= MAX_RESULT_CHARS) return text;
  return `${text.slice(0, MAX_RESULT_CHARS)}\n[Cut after ${MAX_RESULT_CHARS} of ${text.length} characters.]`;
}

function parseArguments(text: string): unknown {
  let args: unknown;
  try {
    args = JSON.parse(text.trim() || "{}");
  } catch (error) {
    throw new Error(`The arguments are not valid JSON: ${toError(error).message}`);
  }
  if (isTooDeep(args)) throw new Error(`The arguments are nested over ${MAX_NESTING} deep.`);
  return args;
}
