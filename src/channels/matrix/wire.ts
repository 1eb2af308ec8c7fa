/** What a homeserver sends. An event's content is whatever its sender made up, so a bad field costs only itself. */

import { z } from "zod";
import { maybe, those } from "../../config/lenient.ts";

const text = maybe(z.string());
const eventId = z.string().regex(/^\$\S+$/);

const content = z.object({
  msgtype: text,
  body: text,
  formatted_body: text,
  filename: text,
  url: text,
  geo_uri: text,
  info: maybe(z.object({ mimetype: text, size: maybe(z.number()) })),
  "org.matrix.msc3245.voice": maybe(z.object({})),
  "m.mentions": maybe(z.object({ user_ids: maybe(z.array(z.string())) })),
  "m.relates_to": maybe(
    z.object({
      rel_type: text,
      event_id: maybe(eventId),
      key: text,
      is_falling_back: maybe(z.boolean()),
      "m.in_reply_to": maybe(z.object({ event_id: eventId })),
    }),
  ),
  redacts: text,
  membership: text,
  displayname: text,
  is_direct: maybe(z.boolean()),
  join_rule: text,
  history_visibility: text,
});
export type EventContent = z.output<typeof content>;

const stateEvent = z.object({ type: z.string(), sender: z.string(), state_key: z.string(), content });
export type StateEvent = z.output<typeof stateEvent>;

/** Unlike the other lists, this one fails whole: a member who was left out could make a room seem private. */
export const roomState = z.array(stateEvent);

export const roomEvent = z.object({
  type: z.string(),
  event_id: eventId,
  // With one colon before the server's name, a list's `@*:example.org` cannot be met from anywhere else.
  sender: z.string().regex(/^@[^\s:]+:([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i),
  state_key: text,
  redacts: text,
  content,
  unsigned: maybe(
    z.object({
      prev_content: maybe(z.object({ membership: text })),
      "m.relations": maybe(
        z.object({ "m.replace": maybe(z.object({ content: z.object({ "m.new_content": content }) })) }),
      ),
    }),
  ),
});
export type RoomEvent = z.output<typeof roomEvent>;

const timeline = z.object({ events: those(roomEvent), limited: z.boolean().optional(), prev_batch: text });
export type Timeline = z.output<typeof timeline>;

const invitation = z.object({ invite_state: z.object({ events: those(stateEvent) }).default({ events: [] }) });

export const batch = z.object({
  next_batch: z.string(),
  rooms: z
    .object({
      join: z.record(z.string(), z.object({ timeline: timeline.default({ events: [] }) })).default({}),
      invite: z.record(z.string(), invitation).default({}),
    })
    .prefault({}),
});
export type Batch = z.output<typeof batch>;

export const page = z.object({ chunk: those(roomEvent), end: text });
export const whoami = z.object({ user_id: z.string() });
export const sent = z.object({ event_id: z.string() });
export const created = z.object({ room_id: z.string() });
export const joinedRooms = z.object({ joined_rooms: z.array(z.string()) });
export const uploaded = z.object({ content_uri: z.string() });
export const anything = z.object({});
export const refusal = z.object({ errcode: text, error: text, retry_after_ms: maybe(z.number()) }).catch({});
