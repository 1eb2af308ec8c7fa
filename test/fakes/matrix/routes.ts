/** The client-server API, but for `/sync`. Media is served only to those with a token. */
import { readHtml } from "./html.ts";
import { BOT, refuse, type World } from "./world.ts";

/** What is left of an event's 64 KiB by its hashes and signatures. */
const MAX_CONTENT_BYTES = 64_000;
const MAX_PAGE_EVENTS = 15;

export function position(token: string | undefined, world: World) {
  if (token === undefined) return undefined;
  const at = Number(/^s(\d+)$/.exec(token)?.[1]);
  return at <= world.events.length ? at : refuse(400, "M_INVALID_PARAM", "Invalid stream token");
}

function mustBeIn(world: World, room: string) {
  if (world.membership(room) !== "join") refuse(403, "M_FORBIDDEN", `${BOT} is not in ${room}`);
}

/** Whoever has left a room may still look back at it. */
function mustHaveBeenIn(world: World, room: string) {
  const hasJoined = ({ state_key, content }) => state_key === BOT && content.membership === "join";
  if (!world.eventsIn(room).some(hasJoined)) mustBeIn(world, room);
}

function checkMessage(content) {
  if (typeof content.body !== "string" || !content.msgtype) refuse(400, "M_BAD_JSON", "No body, or no msgtype");
  if (content.formatted_body && content.format !== "org.matrix.custom.html") refuse(400, "M_BAD_JSON", "No format");
  if (/^m\.(image|file|audio|video)$/.test(content.msgtype) && !content.url?.startsWith("mxc://"))
    refuse(400, "M_BAD_JSON", "No url");
  readHtml(content.formatted_body ?? "");
}

function send(world: World, { args: [room, type, transaction], json: content }) {
  mustBeIn(world, room);
  const earlier = world.eventsIn(room).find((event) => event.type === type && event.transaction === transaction);
  if (earlier) return { event_id: earlier.event_id };
  if (Buffer.byteLength(JSON.stringify(content)) > MAX_CONTENT_BYTES) refuse(413, "M_TOO_LARGE", "event too large");
  if (type === "m.room.message") checkMessage(content);
  const { rel_type, event_id } = content["m.relates_to"] ?? {};
  const parent = world.eventsIn(room).find((event) => event.event_id === event_id);
  if (rel_type && !parent) refuse(400, "M_UNKNOWN", "Relations must be in the same room");
  if (rel_type === "m.thread" && parent.content["m.relates_to"]?.rel_type)
    refuse(400, "M_UNKNOWN", "Cannot start threads from an event with a relation");
  if (rel_type === "m.replace") checkMessage(content["m.new_content"] ?? {});
  return { event_id: world.add(room, BOT, type, content, { transaction }) };
}

function messages(world: World, { args: [room], query }) {
  mustHaveBeenIn(world, room);
  if (query.dir !== "b") refuse(400, "M_INVALID_PARAM", "The fake pages only backwards");
  const [from, to = 0] = [position(query.from, world), position(query.to, world)];
  const { types } = JSON.parse(query.filter ?? "{}");
  const rest = world.eventsIn(room).filter(({ at }) => at < from && at >= to);
  const page = rest.slice(-Math.min(Number(query.limit ?? 10), MAX_PAGE_EVENTS));
  const chunk = page.filter(({ type }) => !types || types.includes(type)).reverse();
  return { start: query.from, chunk, end: page.length > 0 ? `s${page[0].at}` : undefined };
}

function createRoom(world: World, { json: { invite = [], is_direct, initial_state = [], preset } }) {
  if (!/private_chat$/.test(preset)) refuse(400, "M_BAD_JSON", "The fake makes only private rooms");
  if (!invite.every((user) => /^@[^:%]+:.+/.test(user))) refuse(400, "M_INVALID_PARAM", "Invalid user id");
  const room = world.createRoom(BOT);
  for (const { type, content } of initial_state) world.setState(room, BOT, type, content);
  for (const user of invite) world.setMember(room, user, "invite", BOT, { is_direct });
  return { room_id: room };
}

function become(membership: string) {
  return (world: World, { args: [room] }) => {
    const now = world.membership(room);
    if (now !== "invite" && now !== "join") refuse(403, "M_FORBIDDEN", "You are not invited to this room.");
    if (now !== membership) world.setMember(room, BOT, membership);
    return { room_id: room };
  };
}

/** By name: the method and the path under `/_matrix`, in which `*` is an argument, and what answers it. */
export const ROUTES = {
  whoami: ["GET client/v3/account/whoami", () => ({ user_id: BOT, device_id: "DEVICE" })],
  rooms: [
    "GET client/v3/joined_rooms",
    (world) => ({ joined_rooms: world.rooms().filter((room) => world.membership(room) === "join") }),
  ],
  state: ["GET client/v3/rooms/*/state", (world, { args: [room] }) => mustHaveBeenIn(world, room) ?? world.state(room)],
  event: [
    "GET client/v3/rooms/*/event/*",
    (world, { args: [room, id] }) =>
      world.eventsIn(room).find(({ event_id }) => event_id === id) ?? refuse(404, "M_NOT_FOUND", "Event not found."),
  ],
  messages: ["GET client/v3/rooms/*/messages", messages],
  send: ["PUT client/v3/rooms/*/send/*/*", send],
  typing: [
    "PUT client/v3/rooms/*/typing/*",
    (world, { args: [room, user], json }) => {
      mustBeIn(world, room);
      return user === BOT && typeof json.typing === "boolean" ? {} : refuse(403, "M_FORBIDDEN", "Not your typing");
    },
  ],
  create: ["POST client/v3/createRoom", createRoom],
  join: ["POST client/v3/rooms/*/join", become("join")],
  leave: ["POST client/v3/rooms/*/leave", become("leave")],
  upload: ["POST media/v3/upload", (world, { body }) => ({ content_uri: world.store(body) })],
  download: [
    "GET client/v1/media/download/example.org/*",
    (world, { args: [id] }) => world.media.get(id) ?? refuse(404, "M_NOT_FOUND", "Not found"),
  ],
};
