/** Accepts messages, and gives each conversation one turn at a time. */

import type { TurnEvents } from "../agent/events.ts";
import type { Live } from "../config/live.ts";
import type { Settings } from "../config/schema.ts";
import type { Store } from "../store/store.ts";
import type { Approvals } from "../tools/approvals.ts";
import type { Commands } from "./commands.ts";
import type { Cut, Inbox, OpenTurn, Request, Submission } from "./inbox.ts";
import { Lanes } from "./lanes.ts";
import type { Replies } from "./replies.ts";
import type { TurnRunner } from "./turn-runner.ts";

/** A message that keeps growing is answered once it has this much text. */
const MAX_GATHERED_CHARS = 200_000;

export interface DispatcherParts {
  readonly store: Store;
  readonly inbox: Inbox;
  readonly commands: Commands;
  readonly runner: TurnRunner;
  readonly replies: Replies;
  readonly events: TurnEvents;
  readonly approvals: Pick<Approvals, "pendingIn">;
  readonly config: Live<Pick<Settings, "session">>;
  /** Which conversations this process answers. The others' turns are left for a later one. */
  serves(conversation: string): boolean;
}

export class Dispatcher {
  readonly #parts: DispatcherParts;
  readonly #lanes: Lanes;

  constructor(parts: DispatcherParts) {
    this.#parts = parts;
    this.#lanes = new Lanes({
      step: (conversation, signal) => this.#step(conversation, signal),
      backlog: () => parts.inbox.backlog().filter(parts.serves),
      limit: () => parts.config().session.max_concurrent_turns,
      graceMs: () => parts.config().session.shutdown_grace,
      flushOnStop: false,
    });
  }

  async run(signal: AbortSignal): Promise<void> {
    await this.#lanes.run(signal);
    this.#parts.events.suspendFollowed();
  }

  /**
   * Stores a message and gives its turn's id, or nothing if it was accepted before. Call it inside
   * `store.durably`. No event of the turn is published until the caller has had the id.
   */
  submit(submission: Submission): number | undefined {
    const { inbox, commands, replies, events } = this.#parts;
    const turn = inbox.add(submission);
    if (!turn) return undefined;
    const { id, conversation, request } = turn;
    const command = commands.match(conversation, request) ?? commands.implied(conversation, request);
    if (command && !command.queued) {
      // Closed first, so that the command does not find itself among the turns in progress.
      inbox.finish(id, "answered");
      replies.finish(turn, { outcome: "answered", text: command.run() });
      return id;
    }

    this.#lanes.wake(conversation);
    if (command || request.record || this.#gather(turn, submission)) return id;
    for (const earlier of submission.supersede ? inbox.open(conversation) : []) {
      const { origin, speaker } = earlier.request;
      const theirs = origin === request.origin && speaker.person === request.speaker.person;
      if (earlier.id !== id && theirs) this.#cut(earlier, "superseded");
    }
    if (this.#parts.approvals.pendingIn(conversation) && !inbox.head(conversation)?.cut)
      replies.aside(turn, "I have your message. First, an approval is waiting for its answer.");
    const watched = request.replyTo && { to: request.replyTo, messageId: request.messageId };
    queueMicrotask(() => events.publish(id, { type: "accepted", watched }));
    return id;
  }

  /** Has the conversation looked at again. */
  wake(conversation: string): void {
    if (this.#parts.serves(conversation)) this.#lanes.wake(conversation);
  }

  /** Whether a turn is waiting for this piece of its message. */
  awaitsPiece(conversation: string, piece: Submission["piece"]): boolean {
    return piece !== undefined && this.#parts.inbox.gathering(conversation, piece.series, Date.now()) !== undefined;
  }

  /** Ends the conversation's current turn, if it has one. Messages queued behind it are still answered. */
  stop(conversation: string): boolean {
    const turn = this.#parts.inbox.open(conversation).find(({ cut, request }) => !cut && !request.record);
    if (turn) this.#cut(turn, "stopped");
    return turn !== undefined;
  }

  /** A turn that waits for an approval, or for a task that it handed on, is only rows. It holds no place among the running. */
  #isResting({ id, conversation, cut }: OpenTurn): boolean {
    const { approvals, inbox } = this.#parts;
    return !cut && (approvals.pendingIn(conversation) !== undefined || inbox.childrenOf(id).length > 0);
  }

  #cut({ id, conversation }: OpenTurn, cut: Cut): void {
    this.#parts.inbox.markCut(id, cut);
    this.#parts.runner.interrupt(id, cut);
    this.#lanes.wake(conversation);
  }

  /** Joins a piece to the turn that awaits it, and says so; or makes its own turn wait for the next piece. */
  #gather(turn: OpenTurn, { piece }: Submission): boolean {
    if (!piece) return false;
    const { inbox } = this.#parts;
    const first = inbox.gathering(turn.conversation, piece.series, turn.receivedAt);
    if (!first && piece.waitMs === 0) return false;
    const request = first ? joined(first.request, turn.request) : turn.request;
    const until = request.text.length < MAX_GATHERED_CHARS ? turn.receivedAt + piece.waitMs : 0;
    inbox.gather((first ?? turn).id, request, piece.series, until);
    if (first) inbox.finish(turn.id, "merged");
    return first !== undefined;
  }

  async #step(conversation: string, signal: AbortSignal): Promise<number | undefined> {
    const { store, inbox, commands, runner, replies } = this.#parts;
    const turn = inbox.head(conversation);
    if (!turn || this.#isResting(turn)) return undefined;
    if (turn.notBefore > Date.now()) return turn.notBefore - Date.now();
    const command = commands.match(conversation, turn.request);
    if (turn.request.record) runner.record(turn, turn.request.record);
    else if (command && "run" in command)
      store.transaction(() => replies.finish(turn, { outcome: "answered", text: command.run() }));
    else await runner.run(turn, signal, command?.work);

    return store.together(() => {
      if (inbox.isOpen(turn.id)) return 0;
      for (const child of inbox.childrenOf(turn.id)) this.#cut(child, "stopped");
      inbox.clearResultsFor(turn.id);
      return inbox.head(conversation) ? 0 : undefined;
    });
  }
}

function joined(first: Request, next: Request): Request {
  return {
    ...first,
    text: [first.text, next.text].filter(Boolean).join("\n"),
    forwarded: first.forwarded || next.forwarded,
    attachments: [...(first.attachments ?? []), ...(next.attachments ?? [])],
  };
}
