/** A homeserver's rooms, as one stream of events. A token is a position in that stream. */
import { randomBytes } from "node:crypto";

export const BOT = "@porter:example.org";

export class Refusal extends Error {
  status: number;
  errcode: string;

  constructor(status: number, errcode: string, message: string) {
    super(message);
    this.status = status;
    this.errcode = errcode;
  }
}

export function refuse(status: number, errcode: string, message: string): never {
  throw new Refusal(status, errcode, message);
}

export const displayName = (user: string) => user[1].toUpperCase() + user.slice(2, user.indexOf(":"));
const randomId = () => randomBytes(12).toString("base64url");

export class World {
  readonly events = [];
  readonly media = new Map<string, Buffer>();
  /** Positions that the next sync sends once more. */
  readonly repeats = new Set<number>();
  onChange = () => {};

  add(room: string, sender: string, type: string, content, more = {}) {
    const event = { event_id: `$${randomId()}`, room_id: room, sender, type, content, ...more };
    this.events.push({ ...event, origin_server_ts: Date.now(), at: this.events.length });
    this.onChange();
    return event.event_id;
  }

  setState(room: string, sender: string, type: string, content, key = "") {
    const before = this.stateOf(room, type, key);
    return this.add(room, sender, type, content, { state_key: key, unsigned: { prev_content: before?.content } });
  }

  setMember(room: string, user: string, membership: string, sender = user, more = {}) {
    this.setState(room, sender, "m.room.member", { membership, displayname: displayName(user), ...more }, user);
  }

  /** With its creator in it, and whoever else has `joined`. */
  createRoom(creator: string, ...joined: string[]) {
    const room = `!${randomId()}:example.org`;
    this.setState(room, creator, "m.room.create", { room_version: "11" });
    this.setMember(room, creator, "join");
    this.setState(room, creator, "m.room.join_rules", { join_rule: "invite" });
    for (const user of joined) {
      this.setMember(room, user, "invite", creator);
      this.setMember(room, user, "join");
    }
    return room;
  }

  store(data: Buffer) {
    const id = randomId();
    this.media.set(id, data);
    return `mxc://example.org/${id}`;
  }

  eventsIn(room: string) {
    return this.events.filter(({ room_id }) => room_id === room);
  }

  state(room: string) {
    const all = this.eventsIn(room).filter(({ state_key }) => state_key !== undefined);
    return [...new Map(all.map((event) => [`${event.type} ${event.state_key}`, event])).values()];
  }

  stateOf(room: string, type: string, key = "", before = Infinity) {
    return this.eventsIn(room).findLast((event) => event.type === type && event.state_key === key && event.at < before);
  }

  membership(room: string, user = BOT, before = Infinity) {
    return this.stateOf(room, "m.room.member", user, before)?.content.membership;
  }

  rooms(): string[] {
    return this.events.filter(({ type }) => type === "m.room.create").map(({ room_id }) => room_id);
  }

  /** The bot's messages, each with its content as first sent and after each edit. */
  sent(room: string) {
    const own = this.eventsIn(room).filter(({ sender, type }) => sender === BOT && type === "m.room.message");
    const replaced = ({ content }) =>
      content["m.relates_to"]?.rel_type === "m.replace" && content["m.relates_to"].event_id;
    return own
      .filter((event) => !replaced(event))
      .map((event) => {
        const edits = own.filter((each) => replaced(each) === event.event_id);
        return { ...event, edits, versions: [event.content, ...edits.map(({ content }) => content["m.new_content"])] };
      });
  }

  /** A room that was joined since `since` comes with its latest events, however old they are. */
  sync(since: number | undefined, { limit = 10, types }) {
    const [join, invite] = [{}, {}];
    for (const room of this.rooms()) {
      const own = this.stateOf(room, "m.room.member", BOT);
      if (own?.content.membership === "invite" && own.at >= (since ?? 0)) {
        const { type, sender, state_key, content } = own;
        invite[room] = { invite_state: { events: [{ type, sender, state_key, content }] } };
      }
      if (own?.content.membership !== "join") continue;
      const isNew = since === undefined || this.membership(room, BOT, since) !== "join";
      const fresh = this.eventsIn(room).filter(
        ({ at, type }) => (isNew || at >= since || this.repeats.has(at)) && (!types || types.includes(type)),
      );
      const events = fresh.slice(-Math.min(limit, 10));
      if (events.length > 0)
        join[room] = {
          timeline: { events, limited: isNew || fresh.length > events.length, prev_batch: `s${events[0].at}` },
        };
    }
    return Object.keys({ ...join, ...invite }).length > 0 ? { join, invite } : undefined;
  }
}
