/** Turns what a sync says of a room into all that is new there, and no more. */
import { api, type MatrixClient, unlessRefused } from "./client.ts";
import { UNREADABLE } from "./incoming.ts";
import { page, type RoomEvent, type Timeline } from "./wire.ts";

const PAGE_EVENTS = 100;
const MAX_GAP_PAGES = 50;

export const WANTED_TYPES: readonly string[] = [
  ...["m.room.message", "m.sticker", "m.room.encrypted", "m.reaction", "m.room.redaction", "m.room.member"],
  ...UNREADABLE.keys(),
];

export interface News {
  readonly room: string;
  readonly timeline: Timeline;
  /** Where the sync began. */
  readonly since: string;
  /** The invitation was there at the first start, so what was said before we joined is history. */
  readonly wasInvitedEarly: boolean;
}

export async function eventsIn(client: MatrixClient, news: News, signal: AbortSignal): Promise<RoomEvent[]> {
  const { room, timeline, since, wasInvitedEarly } = news;
  const me = await client.me(signal);
  const before = async (start: string | undefined, to: string | undefined, pages: number): Promise<RoomEvent[]> => {
    const found: RoomEvent[] = [];
    const fixed = { dir: "b", to, limit: String(PAGE_EVENTS), filter: JSON.stringify({ types: WANTED_TYPES }) };
    // An empty page is not the end: the filter may have emptied it.
    for (let [from, left] = [start, pages]; from && left > 0; left--) {
      const request = { path: api`/rooms/${room}/messages`, query: { ...fixed, from } };
      const answer = await client.call(request, page, signal).catch(unlessRefused);
      found.push(...(answer?.chunk ?? []));
      from = answer?.end === from ? undefined : answer?.end;
    }
    return found.reverse();
  };
  const lastBecoming = (membership: string, events: readonly RoomEvent[]): number =>
    events.findLastIndex(
      ({ type, state_key, content, unsigned }) =>
        type === "m.room.member" &&
        state_key === me &&
        content.membership === membership &&
        unsigned?.prev_content?.membership !== membership,
    );

  const gap = timeline.limited ? await before(timeline.prev_batch, since, MAX_GAP_PAGES) : [];
  const events = [...gap, ...timeline.events];
  const joined = lastBecoming("join", events);
  if (joined < 0) return events;
  if (wasInvitedEarly) return events.slice(joined);

  // A room that we have just joined comes with its past. People write as soon as they have invited, so it begins there.
  const earlier = lastBecoming("invite", events) < 0 ? await before(since, undefined, 1) : [];
  const all = [...new Map([...earlier, ...events].map((event) => [event.event_id, event])).values()];
  const invited = lastBecoming("invite", all);
  return invited < 0 ? events.slice(joined) : all.slice(invited);
}
