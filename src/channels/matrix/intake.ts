/** Hands a room's new events to the host. */
import { ChannelError, type ChannelHost, type ChannelMemory, type Rating } from "../channel.ts";
import { Recent } from "../recent.ts";
import { isThumb, Thumbs } from "../thumbs.ts";
import type { Chores } from "./chores.ts";
import { api, type MatrixClient } from "./client.ts";
import { formatRef, placeIn } from "./ids.ts";
import { isSaid, repliedTo, threadOf, toIncoming } from "./incoming.ts";
import { type Room, type Rooms, senderIn } from "./rooms.ts";
import { type RoomEvent, roomEvent } from "./wire.ts";

const MAX_REMEMBERED_THUMBS = 2000;
const QUOTE_TIMEOUT_MS = 10_000;

interface Thumb {
  readonly message: string;
  readonly user: string;
  readonly emoji: string;
}

export interface IntakeParts {
  readonly client: MatrixClient;
  readonly rooms: Rooms;
  readonly chores: Chores;
  readonly memory: ChannelMemory;
}

export class Intake {
  readonly #parts: IntakeParts;
  readonly #thumbs = new Thumbs();
  /** By the id of the reaction, which is all that the taking back of one names. */
  readonly #given = new Recent<Thumb>(MAX_REMEMBERED_THUMBS);

  constructor(parts: IntakeParts) {
    this.#parts = parts;
  }

  async take(id: string, events: readonly RoomEvent[], host: ChannelHost): Promise<void> {
    const { client, rooms, chores } = this.#parts;
    const me = await client.me(host.signal);
    rooms.noteNames(id, events);
    const theirs = events.filter(({ sender, type }) => sender !== me && type !== "m.room.member");
    if (theirs.length === 0) return;
    const room = await rooms.look(id, host.signal);
    for (const event of theirs) {
      if (event.type === "m.room.encrypted") chores.encrypted(id);
      else if (isSaid(event)) await this.#hear(event, room, me, host);
      else {
        const rating = this.#ratingIn(event, room);
        if (rating) host.rate(rating);
      }
    }
  }

  async #hear(event: RoomEvent, room: Room, me: string, host: ChannelHost): Promise<void> {
    const { rooms, memory } = this.#parts;
    const root = threadOf(event);
    const partner = room.partner === event.sender ? room.partner : undefined;
    const place = placeIn(room.id, partner, root);
    const isOurThread = root !== undefined && memory.knows(place);
    // A thread's conversation would otherwise begin without what the thread is about.
    const about = repliedTo(event) ?? (isOurThread ? undefined : root);
    const quoted = about ? await this.#fetch(room.id, about, host.signal) : undefined;
    if (partner) rooms.prefer(partner, room.id);
    host.receive([toIncoming(event, { me, room, place, isOurThread, quoted })]);
  }

  /** A message is worth more than its quote, so it does not wait for one that cannot be had. */
  async #fetch(room: string, id: string, signal: AbortSignal): Promise<RoomEvent | undefined> {
    const request = { path: api`/rooms/${room}/event/${id}`, timeoutMs: QUOTE_TIMEOUT_MS };
    try {
      const event = await this.#parts.client.call(request, roomEvent, signal);
      return event.content.body === undefined ? undefined : event;
    } catch (error) {
      if (signal.aborted || !(error instanceof ChannelError)) throw error;
      return undefined;
    }
  }

  #ratingIn({ type, event_id, sender, content, redacts }: RoomEvent, room: Room): Rating | undefined {
    const { event_id: message, key: emoji = "" } = content["m.relates_to"] ?? {};
    const added = type === "m.reaction";
    if (added && message && isThumb(emoji)) this.#given.set(event_id, { message, user: sender, emoji });
    const thumb = this.#given.get(added ? event_id : (redacts ?? content.redacts ?? ""));
    if (thumb?.user !== sender) return undefined;
    return {
      ...placeIn(room.id, room.partner),
      sender: senderIn(room, sender),
      messageId: formatRef({ room: room.id, event: thumb.message }),
      score: this.#thumbs.note(room.id, thumb.message, sender, { emoji: thumb.emoji, added }),
    };
  }
}
