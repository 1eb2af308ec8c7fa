/** Sees a turn through to a reply or a visible reason, whatever goes wrong in it. */

import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import type { Engine } from "../agent/engine.ts";
import type { TurnEvent, TurnEvents } from "../agent/events.ts";
import { type Ending, OUTAGE_MS, type Pause, type Turn } from "../agent/turn.ts";
import { formatDuration } from "../config/duration.ts";
import type { Live } from "../config/live.ts";
import { Refusal } from "../config/refusal.ts";
import type { Settings } from "../config/schema.ts";
import { OverBudget } from "../llm/costs/budget.ts";
import { ModelFailure } from "../llm/failure.ts";
import type { Journal } from "../memory/journal.ts";
import type { Sessions } from "../memory/sessions.ts";
import { StoreFault } from "../store/fault.ts";
import type { Store } from "../store/store.ts";
import { deadline, onAbort } from "../supervisor/waiting.ts";
import type { Workspace } from "../tools/workspace.ts";
import type { ApprovalDesk } from "./approval-desk.ts";
import type { Casting } from "./casting.ts";
import type { Work } from "./commands.ts";
import type { Cut, Inbox, OpenTurn, Words } from "./inbox.ts";
import type { Body } from "./outbox.ts";
import type { Replies } from "./replies.ts";
import { earFor, type SpeechParts, spokenReply } from "./speech.ts";
import { unpack } from "./unpack.ts";
import type { Uploads } from "./uploads.ts";

const MAX_TRIES = 3;

const GAVE_UP = `I was interrupted ${MAX_TRIES} times while working on this, so I have set it aside. Send it again to retry.`;

const RESTORED =
  "I was restored from a backup in which this message was unanswered, and may have dealt with it since. If not, send it again.";

export interface RunnerParts extends SpeechParts {
  readonly store: Store;
  readonly inbox: Inbox;
  readonly replies: Replies;
  readonly engine: Engine;
  readonly events: TurnEvents;
  readonly desk: ApprovalDesk;
  readonly config: Live<Pick<Settings, "session" | "voice" | "llm">>;
  readonly log: Logger;
  readonly casting: Casting;
  readonly sessions: Sessions;
  readonly journal: Journal;
  readonly uploads: Uploads;
}

export class TurnRunner {
  readonly #parts: RunnerParts;
  readonly #running = new Map<number, AbortController>();

  constructor(parts: RunnerParts) {
    this.#parts = parts;
  }

  interrupt(turn: number, cut: Cut): void {
    this.#running.get(turn)?.abort(cut);
  }

  /**
   * With `work`, that takes the engine's place. When `shutdown` aborts, the turn stays open for the
   * next start. Rejects only if the store fails.
   */
  async run(open: OpenTurn, shutdown: AbortSignal, work?: Work): Promise<void> {
    const { store, inbox, replies, engine, events, desk, log } = this.#parts;
    const { id, conversation } = open;
    const timeoutMs = this.#parts.config().session.turn_timeout;
    if (open.cut) store.transaction(() => desk.withdraw(conversation));
    if (open.tries >= MAX_TRIES) return replies.finish(open, { outcome: "failed", text: GAVE_UP });
    const tooLong = (): Error =>
      new Refusal(`I stopped after ${formatDuration(timeoutMs)} without finishing (session.turn_timeout).`);
    using limit = deadline(shutdown, timeoutMs, tooLong);
    const cancel = new AbortController();
    onAbort(limit.signal, () => cancel.abort(limit.signal.reason));
    // Each of the calls that run side by side listens to it.
    setMaxListeners(0, cancel.signal);
    this.#running.set(id, cancel);
    if (open.cut) this.interrupt(id, open.cut);

    let turn: Turn | undefined;
    let ending: Ending | Pause | undefined;
    let speech: Body | undefined;
    try {
      turn = await this.#start(open, cancel.signal);
      // Being cut short does not end a download: the message must still reach the history whole.
      if (!work && !engine.hasBegun(id)) await this.#begin(open, turn, limit.signal);
      cancel.signal.throwIfAborted();
      const result = await (work ? work(turn) : engine.run(turn));
      ending = typeof result === "string" ? { outcome: "answered", text: result } : result;
      if (ending.outcome === "answered") speech = await spokenReply(this.#parts, open, turn, ending.text);
    } catch (error) {
      if (error instanceof StoreFault) throw error;
      ending = this.#endingFor(cancel.signal.aborted ? cancel.signal.reason : error, id, shutdown);
    } finally {
      this.#running.delete(id);
    }

    if (!ending) {
      events.publish(id, { type: "suspended" });
      return inbox.setTries(id, 0);
    }
    if (ending.outcome === "waiting") return this.#pause(open, ending, turn?.workspace);
    store.transaction(() => {
      if (cancel.signal.reason === "stopped" && ending.outcome === "stopped") engine.noteStop(id);
      replies.finish(open, ending, turn?.workspace);
      if (speech) replies.follow(open, speech);
    });
    log.info(
      { turn: id, conversation, agent: open.request.agent, ms: Date.now() - open.receivedAt },
      `Turn ${ending.outcome}`,
    );
  }

  /** Adds what the chat was sent from elsewhere to its history, as an exchange of its own, so that it can be replied to. */
  record({ id, conversation, request, receivedAt: at }: OpenTurn, { text, untrusted }: Words): void {
    const { store, inbox, sessions, journal } = this.#parts;
    store.transaction(() => {
      const entry = {
        session: sessions.current(conversation, request.agent, request.circle),
        turn: id,
        author: "",
        at,
      };
      journal.append({ ...entry, role: "user", text: request.text });
      journal.append({ ...entry, role: "assistant", text, extras: { untrusted, influence: untrusted } });
      inbox.finish(id, "answered");
    });
  }

  #pause(open: OpenTurn, { question }: Pause, workspace: Workspace | undefined): void {
    const { store, inbox, replies, engine, desk, events } = this.#parts;
    store.transaction(() => {
      inbox.setTries(open.id, 0);
      if (open.request.origin === "chat") replies.aside(open, engine.takeUntold(open.id), workspace);
      if (!question) return queueMicrotask(() => events.publish(open.id, { type: "resting" }));
      const text = desk.ask(open, question)
        ? `I have asked an owner to approve \`${question.tool}\`.`
        : `An owner must approve \`${question.tool}\`, and I can reach none in chat. They can answer with \`hallporter approvals\`.`;
      if (question.role !== "owner" || open.request.untrusted) replies.aside(open, text);
    });
  }

  async #start(open: OpenTurn, signal: AbortSignal): Promise<Turn> {
    const { store, inbox, casting } = this.#parts;
    const { origin, replyTo, messageId } = open.request;
    const cast = await store.together(() => {
      inbox.setTries(open.id, open.tries + 1);
      return casting.cast(open);
    });
    const turn: Turn = {
      ...cast,
      id: open.id,
      conversation: open.conversation,
      origin,
      signal,
      emit: this.#emitter(open),
    };
    turn.emit({ type: "started", watched: origin === "chat" && replyTo ? { to: replyTo, messageId } : undefined });
    return turn;
  }

  async #begin(open: OpenTurn, turn: Turn, signal: AbortSignal): Promise<void> {
    const { store, accounts, uploads, engine, replies, redact } = this.#parts;
    const channel = open.request.replyTo ? accounts.get(open.request.replyTo.account)?.channel : uploads;
    const { opening, complaints } = await unpack(open, { channel, ear: earFor(this.#parts, turn) }, turn, signal);
    const complaint = redact(complaints.join("\n"));
    if (!opening) throw new Refusal(complaint);
    await store.together(() => {
      engine.begin(turn, opening, open.receivedAt);
      if (complaint) replies.aside(open, complaint);
    });
  }

  /** Nothing when the turn was only suspended. */
  #endingFor(reason: unknown, turn: number, shutdown: AbortSignal): Ending | undefined {
    const { redact, log } = this.#parts;
    if (reason === "stopped" || reason === "superseded") return { outcome: "stopped", text: "Stopped." };
    if (reason === "restored") return { outcome: "failed", text: RESTORED };
    if (reason instanceof Refusal)
      return { outcome: "failed", text: reason.message, overBudget: reason instanceof OverBudget };
    if (shutdown.aborted) return undefined;
    if (reason instanceof ModelFailure) {
      log.warn({ turn, kind: reason.kind }, "The model call failed");
      return { outcome: "failed", text: redact(reason.message) };
    }
    log.error({ turn, err: reason }, "The turn failed unexpectedly");
    return { outcome: "failed", text: `Something went wrong on my side. The log has the details, under turn ${turn}.` };
  }

  #emitter(open: OpenTurn): (event: TurnEvent) => void {
    const { inbox, replies, events, redact } = this.#parts;
    let tellAt: number | undefined;
    return (event) => {
      if (open.tries > 0 && (event.type === "usage" || event.type === "tool_end")) inbox.setTries(open.id, 1);
      if (event.type === "notice") replies.aside(open, redact(event.text));
      if (event.type !== "retry") return events.publish(open.id, event);

      const reason = redact(event.reason);
      events.publish(open.id, { ...event, reason });
      inbox.setTrouble(open.id, reason);
      tellAt ??= Date.now() + OUTAGE_MS;
      if (Date.now() < tellAt) return;
      tellAt = Infinity;
      replies.aside(open, `${reason} I have your message, and will keep trying.`);
    };
  }
}
