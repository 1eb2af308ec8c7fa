/**
 * Answers to invitations and to encrypted rooms. Joining a room on another server can take minutes,
 * or fail for a day, so these are written down and done beside the sync, which never waits for one.
 */

import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import { DAY_MS } from "../../config/local-time.ts";
import { sha256 } from "../../config/sha256.ts";
import { Alarm } from "../../supervisor/alarm.ts";
import { ChannelError, type ChannelHost, type ChannelMemory } from "../channel.ts";
import { api, type MatrixClient } from "./client.ts";
import type { Rooms } from "./rooms.ts";
import { anything, type StateEvent } from "./wire.ts";

const JOIN_TIMEOUT_MS = 120_000;
const RETRY_MS = 30_000;
const PREFIX = "chore:";
const CANNOT_READ = "This room is encrypted, and I cannot read encrypted messages.";

/** A `visit` is a join that is undone unless the room proves to be private. */
const chore = z.object({ act: z.enum(["join", "visit", "decline", "explain"]), room: z.string(), until: z.number() });
type Chore = z.output<typeof chore>;

export class Chores {
  readonly #client: MatrixClient;
  readonly #rooms: Rooms;
  readonly #memory: ChannelMemory;
  readonly #alarm = new Alarm();

  constructor(client: MatrixClient, rooms: Rooms, memory: ChannelMemory) {
    this.#client = client;
    this.#rooms = rooms;
    this.#memory = memory;
  }

  /** That a room is direct is only the inviter's word. */
  invited(room: string, { sender, content }: StateEvent, host: ChannelHost): void {
    const inviter = { id: sender, name: sender };
    const isKnown = host.welcomes(inviter, "group");
    if (!content.is_direct) this.#add(isKnown ? "join" : "decline", room);
    else this.#add(host.welcomes(inviter, "private") ? (isKnown ? "join" : "visit") : "decline", room);
  }

  encrypted(room: string): void {
    if (this.#memory.get(`explained:${room}`)) return;
    this.#add("explain", room);
    this.#memory.set(`explained:${room}`, "yes");
  }

  async run(host: ChannelHost, signal: AbortSignal): Promise<void> {
    const dueAt = new Map<string, number>();
    while (!signal.aborted) {
      for (const [key, stored] of this.#memory.entries(PREFIX)) {
        if ((dueAt.get(key) ?? 0) > Date.now()) continue;
        const waitMs = await this.#attempt(chore.parse(jsonIn(stored)), host, signal);
        if (signal.aborted) return;
        dueAt.delete(key);
        if (waitMs !== undefined) dueAt.set(key, Date.now() + waitMs);
        else if (this.#memory.get(key) === stored) this.#memory.set(key, undefined);
      }
      await this.#alarm.sleep(Math.min(DAY_MS, ...Array.from(dueAt.values(), (at) => at - Date.now())), signal);
    }
  }

  /** A later invitation to a room takes the place of an earlier one. */
  #add(act: Chore["act"], room: string): void {
    const key = `${PREFIX}${act === "explain" ? act : "invitation"}:${room}`;
    this.#memory.set(key, JSON.stringify({ act, room, until: Date.now() + DAY_MS }));
    this.#alarm.ring();
  }

  /** Gives the wait before another try, if there is to be one. */
  async #attempt({ act, room, until }: Chore, host: ChannelHost, signal: AbortSignal): Promise<number | undefined> {
    const post = (verb: string): Promise<unknown> =>
      this.#client.call(
        { method: "POST", path: api`/rooms/${room}/${verb}`, body: {}, timeoutMs: JOIN_TIMEOUT_MS },
        anything,
        signal,
      );
    try {
      if (act === "explain") await this.#explain(room, host, signal);
      else await post(act === "decline" ? "leave" : "join");
      if (act === "visit" && !(await this.#rooms.look(room, signal)).partner) await post("leave");
      return undefined;
    } catch (error) {
      if (!(error instanceof ChannelError)) throw error;
      return error.kind === "refused" || Date.now() > until ? undefined : error.retryAfterMs || RETRY_MS;
    }
  }

  /** Some apps can start a private chat only with encryption, so we start the one that works. */
  async #explain(room: string, host: ChannelHost, signal: AbortSignal): Promise<void> {
    const { partner } = await this.#rooms.look(room, signal);
    const isWelcome = partner && host.welcomes({ id: partner, name: partner }, "private");
    const other = isWelcome ? await this.#rooms.privateWith(partner, signal).catch(() => undefined) : undefined;
    const advice =
      other && other !== room
        ? `Write to me in our room without encryption, to which you are invited: https://matrix.to/#/${other}`
        : "Make a room with encryption turned off, and invite me there.";
    // Some homeservers do not keep transaction ids apart by room.
    const transaction = sha256(room);
    const body = { msgtype: "m.notice", body: `${CANNOT_READ} ${advice}`, "m.mentions": {} };
    const path = api`/rooms/${room}/send/m.room.message/${transaction}`;
    await this.#client.call({ method: "PUT", path, body }, anything, signal);
  }
}
