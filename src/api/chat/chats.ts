/**
 * Turns that came over the API, for every way of asking: JSON, a stream, a WebSocket, and other protocols.
 * A turn does not depend on its connection, and its events are kept a while for a client that comes back.
 */

import { randomUUID } from "node:crypto";
import { HTTPException } from "hono/http-exception";
import { z } from "zod";
import type { TurnEvents } from "../../agent/events.ts";
import { untold } from "../../agent/next-step.ts";
import type { Roster } from "../../agent/roster.ts";
import type { ApiConfig } from "../../config/api-schema.ts";
import type { Live } from "../../config/live.ts";
import { parseCommand } from "../../dispatch/commands.ts";
import type { Dispatcher } from "../../dispatch/dispatcher.ts";
import type { Inbox, Words } from "../../dispatch/inbox.ts";
import type { Places } from "../../dispatch/places.ts";
import type { Uploads } from "../../dispatch/uploads.ts";
import type { Choices } from "../../memory/choices.ts";
import { OWNER_CIRCLE } from "../../memory/circles.ts";
import type { Journal, NewEntry } from "../../memory/journal.ts";
import type { Sessions } from "../../memory/sessions.ts";
import { cleanName } from "../../people/people.ts";
import type { Store } from "../../store/store.ts";
import type { Caller } from "../auth/caller.ts";
import { type ChatEvent, SUSPENDED, toChatEvents } from "./events.ts";
import { type Frame, Replay } from "./replay.ts";

const MAX_MESSAGE_BYTES = 32 * 1024;
const MAX_WAITING_TURNS = 100;
const MAX_WAITING_IN_ALL = 10_000;
const MAX_FOLLOWERS = MAX_WAITING_TURNS + 20;

export const sessionId = z.string().regex(/^[\w.:@-]{0,128}$/, "use up to 128 letters, digits and . : @ _ -");

export const chatRequest = z.object({
  message: z
    .string("give the text to send")
    .refine((text) => text.trim(), "give the text to send")
    .refine((text) => Buffer.byteLength(text) <= MAX_MESSAGE_BYTES, "send at most 32 KiB"),
  agent: z.string().max(64).nullish(),
  session_id: sessionId.nullish(),
  user_id: z.string().max(128).nullish().describe("One of a key's own users. Their sessions share a memory."),
  user_name: z.string().max(128).nullish(),
  attachments: z
    .array(z.object({ id: z.string().describe("From `POST uploads`"), name: z.string().max(255) }))
    .max(10)
    .nullish(),
});
export type ChatRequest = z.output<typeof chatRequest>;

export interface ChatParts {
  readonly store: Store;
  readonly inbox: Inbox;
  readonly journal: Journal;
  readonly sessions: Sessions;
  readonly choices: Choices;
  readonly uploads: Uploads;
  readonly dispatcher: Dispatcher;
  readonly roster: Live<Roster>;
  readonly places: Places;
  readonly events: TurnEvents;
  readonly config: Live<{ readonly api: ApiConfig }>;
  readonly tasks: { readonly stopping: boolean };
}

/** What another protocol brings along with a message. */
export interface Prelude {
  /** What was said before it, for a session that is new. */
  readonly history?: readonly Pick<NewEntry, "role" | "text" | "images" | "extras">[];
  readonly extra?: Words | undefined;
}

export interface Chat {
  readonly sessionId: string;
  readonly turn: number;
  /** Gives this turn's frames from the first, the last of which is `done` or `error`. Returns the function that leaves. */
  follow(listener: (frame: Frame) => void): () => void;
  /** Rejects with an `HTTPException` if the turn fails. */
  reply(): Promise<string>;
  /** Stops the turn if it is the one being answered, for a protocol in which hanging up means that. */
  abandon(): void;
}

export class Chats {
  readonly #parts: ChatParts;
  readonly #replay: Replay;

  constructor(parts: ChatParts) {
    this.#parts = parts;
    this.#replay = new Replay(() => parts.config().api.websocket_replay_buffer_ttl);
  }

  /** The message is on disk when this returns. */
  send(caller: Caller, body: ChatRequest, { history = [], extra }: Prelude = {}): Chat {
    const { store, inbox, journal, sessions, choices, uploads, dispatcher, roster, places, tasks } = this.#parts;
    if (tasks.stopping)
      throw new HTTPException(503, {
        message: "Hallporter is stopping, and did not take this message. Send it again later.",
      });
    const asked = body.agent ? roster().pick(body.agent) : undefined;
    const id = body.session_id || randomUUID();
    const conversation = this.conversationOf(caller, id);
    const isBehind = inbox.open(conversation).length >= MAX_WAITING_TURNS || inbox.depth() >= MAX_WAITING_IN_ALL;
    if (isBehind && parseCommand(body.message)?.name !== "stop")
      throw new HTTPException(429, {
        message: `Too many messages are waiting to be answered: ${MAX_WAITING_TURNS} in a session or ${MAX_WAITING_IN_ALL} in all. Let them catch up.`,
      });
    for (const { id: upload } of body.attachments ?? []) uploads.pathOf(upload);

    // A key may serve many people. Unless it says who, each of its sessions keeps to itself.
    const own = body.user_id
      ? `api-user:${caller.name}/${body.user_id}`
      : caller.role === "owner"
        ? OWNER_CIRCLE
        : conversation;
    const speaker = { name: cleanName(body.user_name ?? "") || caller.name, role: caller.role };
    const request = {
      origin: "caller",
      speaker,
      circle: sessions.circleOf(conversation) ?? own,
      via: caller.name,
      agent: (asked ?? roster().get(places.agentFor(conversation, speaker))).name,
      text: body.message,
      extra,
      attachments: body.attachments?.map(({ id: ref, name }) => ({ kind: "document", name, ref }) as const),
    } as const;
    const turn = store.durably(() => {
      if (!choices.get(conversation, "caller")) choices.set(conversation, "caller", caller.id);
      for (const entry of history) {
        const session = sessions.current(conversation, request.agent, request.circle);
        const author = entry.role === "user" ? speaker.name : "";
        journal.append({ ...entry, session, author, turn: null, at: Date.now() });
      }
      return dispatcher.submit({ source: "api", sourceId: randomUUID(), conversation, request });
    });
    if (turn === undefined) throw new Error("A fresh id was already in the inbox.");
    return this.#track(conversation, id, turn);
  }

  /**
   * Gives the session's frames after `after`, until no turn is left open. With no `after`, it begins at the
   * start of the latest turn. Returns the function that leaves, or nothing if there is nothing to give.
   */
  resume(
    caller: Caller,
    id: string,
    after: number | undefined,
    listener: (frame: Frame, isLast: boolean) => void,
  ): (() => void) | undefined {
    const { inbox } = this.#parts;
    const conversation = this.conversationOf(caller, id);
    const open = inbox.open(conversation).map((turn) => turn.id);
    if (this.#replay.followers(conversation) >= MAX_FOLLOWERS)
      throw new HTTPException(429, { message: `${MAX_FOLLOWERS} streams follow this session. Close some.` });
    // After a restart the frames are gone. The numbers go on from where the client is.
    if (!this.#replay.has(conversation)) {
      this.#replay.open(conversation, after ?? 0);
      if (open.length === 0) this.#recover(conversation, id);
    }
    for (const turn of open) this.#track(conversation, id, turn);
    const last = open.at(-1) ?? this.#replay.latestTurn(conversation);
    const first = open[0] ?? last;
    if (last === undefined || first === undefined) return undefined;
    const wanted = (frame: Frame): boolean =>
      after === undefined
        ? frame.turn >= first
        : frame.seq > after || (open.length === 0 && isEnd(frame) && frame.turn === last);
    return this.#replay.follow(
      conversation,
      (frame) => wanted(frame) && listener(frame, isEnd(frame) && frame.turn === last),
    );
  }

  stop(caller: Caller, id: string): boolean {
    return this.#parts.store.transaction(() => this.#parts.dispatcher.stop(this.conversationOf(caller, id)));
  }

  /** Throws unless the caller may take part in it. */
  conversationOf(caller: Caller, id: string): string {
    const conversation = `${caller.id === "terminal" ? "terminal" : "api"}:${id}`;
    const beganBy = this.#parts.choices.get(conversation, "caller") ?? caller.id;
    if (caller.role === "owner" || beganBy === caller.id) return conversation;
    throw new HTTPException(403, { message: "That session is someone else's. Use another session_id." });
  }

  #track(conversation: string, id: string, turn: number): Chat {
    const { events, store, inbox, dispatcher, tasks } = this.#parts;
    this.#replay.open(conversation, 0).turns.add(turn);
    const unfollow = events.follow(turn, (event) => {
      if (event.type === "done" || event.type === "suspended") {
        unfollow();
        this.#replay.open(conversation, 0).turns.delete(turn);
      }
      for (const each of toChatEvents(event, id)) this.#replay.add(conversation, turn, each);
    });
    const follow: Chat["follow"] = (listener) =>
      this.#replay.follow(conversation, (frame) => frame.turn === turn && listener(frame));
    const reply = (): Promise<string> => {
      let leave: () => void;
      return new Promise<string>((resolve, reject) => {
        leave = follow(({ event }) => {
          if (event.type === "content") resolve(event.text);
          if (event.type === "error") reject(new HTTPException(event.message === SUSPENDED ? 503 : 500, event));
        });
      }).finally(() => leave());
    };
    const abandon = (): void => {
      // When it is we who hang up, the turn goes on after the next start.
      if (!tasks.stopping && inbox.head(conversation)?.id === turn)
        store.transaction(() => dispatcher.stop(conversation));
    };
    return { sessionId: id, turn, follow, reply, abandon };
  }

  /** The end of the session's last turn, from what is stored. */
  #recover(conversation: string, id: string): void {
    const { inbox, journal } = this.#parts;
    const last = inbox.lastEnded(conversation);
    const said = last && untold(journal.ofTurn(last.id)).join("\n\n");
    if (!last || (!said && last.outcome !== "failed")) return;
    const ending: ChatEvent[] = toChatEvents(
      { type: "done", outcome: last.outcome, text: (last.outcome === "failed" ? last.trouble : said) ?? "" },
      id,
    );
    for (const event of ending) this.#replay.add(conversation, last.id, event);
  }
}

export function isEnd({ event }: Frame): boolean {
  return event.type === "done" || event.type === "error";
}
