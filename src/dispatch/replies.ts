import type { TurnEvents } from "../agent/events.ts";
import type { Ending, Origin } from "../agent/turn.ts";
import type { Store } from "../store/store.ts";
import type { Workspace } from "../tools/workspace.ts";
import type { AddressBook } from "./address-book.ts";
import { toBodies } from "./file-markers.ts";
import { type Inbox, type OpenTurn, rootOrigin } from "./inbox.ts";
import type { Body, Outbox } from "./outbox.ts";

export interface ReplyParts {
  readonly store: Store;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly addressBook: AddressBook;
  readonly events: TurnEvents;
}

/** Runs in the transaction that closes the turn. Only a reply with a `workspace` can send files. */
export type Closing = (turn: OpenTurn, ending: Ending, workspace: Workspace | undefined) => void;

/** What a turn says to whoever asked. */
export class Replies {
  readonly #parts: ReplyParts;
  readonly #closings = new Map<Origin, Closing>();

  constructor(parts: ReplyParts) {
    this.#parts = parts;
  }

  /** For turns that no person is waiting on: `closing` takes the place of `deliver`. */
  takeOver(origin: Origin, closing: Closing): void {
    this.#closings.set(origin, closing);
  }

  /** A word to the chat while the turn goes on. It takes over any draft, so that the answer comes after it. */
  aside({ id, request }: OpenTurn, markdown: string, workspace?: Workspace): void {
    if (rootOrigin(request) !== "chat" || !request.replyTo) return;
    for (const body of workspace ? toBodies(markdown, workspace) : [{ markdown }]) {
      this.#parts.outbox.post(request.replyTo, body, { turn: id });
    }
  }

  /** Closes the turn and queues its reply, in one transaction. */
  finish(turn: OpenTurn, ending: Ending, workspace?: Workspace): void {
    const { store, inbox, events } = this.#parts;
    const { outcome, text, overBudget } = ending;
    store.transaction(() => {
      inbox.finish(turn.id, outcome);
      if (outcome === "failed") inbox.setTrouble(turn.id, text.slice(text.lastIndexOf("\n\n(") + 1).trim());
      (this.#closings.get(turn.request.origin) ?? this.deliver)(turn, ending, workspace);
    });
    queueMicrotask(() => events.publish(turn.id, { type: "done", outcome, text, overBudget }));
  }

  /** A message to come after the reply. Call it in the transaction that finishes the turn. */
  follow({ id, request: { replyTo } }: OpenTurn, body: Body): void {
    if (replyTo) this.#parts.outbox.post(replyTo, body, { turn: id });
  }

  readonly deliver: Closing = ({ id, request: { replyTo, messageId } }, { outcome, text }, workspace) => {
    // Whoever cut the turn short is answered for their own message.
    if (!replyTo || outcome === "stopped") return;
    const isModels = workspace && outcome === "answered";
    const bodies = isModels
      ? toBodies(text, workspace)
      : [{ markdown: this.#parts.addressBook.advised(text, replyTo) }];
    for (const [index, body] of bodies.entries()) {
      this.#parts.outbox.post(replyTo, index === 0 ? { ...body, answers: messageId } : body, { turn: id });
    }
  };
}
