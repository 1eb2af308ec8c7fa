/**
 * Which rooms are private, and with whom. Anyone in a room may change that at any moment, so the
 * homeserver is asked each time. Only a room that has had a third person is remembered: that is for good.
 */
import { ChannelError, type ChannelMemory, type Sender } from "../channel.ts";
import { Recent } from "../recent.ts";
import { api, type MatrixClient, unlessRefused } from "./client.ts";
import { created, joinedRooms, type RoomEvent, roomState, type StateEvent } from "./wire.ts";

const MAX_GROUPS_KEPT = 200;
const MAX_SEARCHED = 200;

export interface Room {
  readonly id: string;
  /** The one other person who can read it. Nothing for a group. */
  readonly partner: string | undefined;
  /** Both we and the partner are still in it, or they are invited. */
  readonly isAttended: boolean;
  readonly isEncrypted: boolean;
  readonly names: Map<string, string | undefined>;
}

export function senderIn({ names }: Room, id: string): Sender {
  return { id, name: names.get(id) || id.replace(/^@|:.*/g, "") };
}

export class Rooms {
  readonly #client: MatrixClient;
  readonly #memory: ChannelMemory;
  readonly #groups = new Recent<Room>(MAX_GROUPS_KEPT);

  constructor(client: MatrixClient, memory: ChannelMemory) {
    this.#client = client;
    this.#memory = memory;
  }

  /** A room that we may not look into counts as a group. */
  async look(id: string, signal: AbortSignal): Promise<Room> {
    const known = this.#groups.get(id);
    if (known) return known;
    const state = await this.#client.call({ path: api`/rooms/${id}/state` }, roomState, signal).catch(unlessRefused);
    const room = roomFrom(id, state ?? [], await this.#client.me(signal));
    return room.names.size > 2 ? this.#groups.set(id, room) : room;
  }

  noteNames(id: string, events: readonly RoomEvent[]): void {
    for (const { type, state_key, content } of events) {
      if (type === "m.room.member" && state_key) this.#groups.get(id)?.names.set(state_key, content.displayname);
    }
  }

  /** The private room in which they last wrote, unchecked. */
  lastWith(user: string): string | undefined {
    return this.#memory.get(`direct:${user}`);
  }

  prefer(user: string, id: string): void {
    if (this.lastWith(user) !== id) this.#memory.set(`direct:${user}`, id);
  }

  async isPrivateWith(user: string, id: string, signal: AbortSignal): Promise<boolean> {
    const { partner, isAttended } = await this.look(id, signal);
    return partner === user && isAttended;
  }

  /** A room that only this user can read, as of now. If there is none, one is made and they are invited. */
  async privateWith(user: string, signal: AbortSignal): Promise<string> {
    const last = this.lastWith(user);
    if (last && (await this.isPrivateWith(user, last, signal))) return last;
    const id = (await this.#find(user, signal)) ?? (await this.#create(user, signal));
    this.prefer(user, id);
    return id;
  }

  async #find(user: string, signal: AbortSignal): Promise<string | undefined> {
    const { joined_rooms } = await this.#client.call({ path: api`/joined_rooms` }, joinedRooms, signal);
    for (const id of joined_rooms.slice(0, MAX_SEARCHED)) {
      const { partner, isAttended, isEncrypted } = await this.look(id, signal);
      if (partner === user && isAttended && !isEncrypted) return id;
    }
    return undefined;
  }

  async #create(user: string, signal: AbortSignal): Promise<string> {
    const body = {
      preset: "trusted_private_chat",
      is_direct: true,
      invite: [user],
      initial_state: [
        // Whoever is added later cannot read back.
        { type: "m.room.history_visibility", content: { history_visibility: "invited" } },
        { type: "org.matrix.room.preview_urls", content: { disable: true } },
      ],
    };
    const request = { method: "POST", path: api`/createRoom`, body, unrepeatable: true } as const;
    const { room_id } = await this.#client.call(request, created, signal);
    if (await this.isPrivateWith(user, room_id, signal)) return room_id;
    throw new ChannelError("refused", `The homeserver did not make a room that only ${user} can read.`);
  }
}

/** Someone who has left or is only invited is still in the state, and counts: they may read, or have read. */
function roomFrom(id: string, state: readonly StateEvent[], me: string): Room {
  const setting = (type: string): StateEvent["content"] | undefined =>
    state.find((event) => event.type === type && event.state_key === "")?.content;
  const members = state.filter(({ type }) => type === "m.room.member");
  const [other, third] = members.filter(({ state_key }) => state_key !== me);
  const isClosed =
    (setting("m.room.join_rules")?.join_rule ?? "invite") === "invite" &&
    setting("m.room.history_visibility")?.history_visibility !== "world_readable";
  return {
    id,
    partner: isClosed && !third ? other?.state_key : undefined,
    isAttended: members.every(({ content }) => content.membership === "join" || content.membership === "invite"),
    isEncrypted: setting("m.room.encryption") !== undefined,
    names: new Map(members.map(({ state_key, content }) => [state_key, content.displayname])),
  };
}
