/** From a room's event to a message. Pure. */
import type { Attachment, FileKind, Incoming, Place } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import { formatRef } from "./ids.ts";
import { type Room, senderIn } from "./rooms.ts";
import type { EventContent, RoomEvent } from "./wire.ts";

export const UNREADABLE: ReadonlyMap<string, string> = new Map([
  ["m.poll.start", "a poll"],
  ["org.matrix.msc3381.poll.start", "a poll"],
]);

const FILE_KINDS = new Map<string | undefined, FileKind>([
  ["m.image", "image"],
  ["m.file", "document"],
  ["m.video", "video"],
  ["m.audio", "audio"],
]);
const THUMBNAIL = "width=1600&height=1600&method=scale";

export interface Surroundings {
  readonly me: string;
  readonly room: Room;
  readonly place: Place;
  /** It is in a thread in which we have been spoken to. */
  readonly isOurThread: boolean;
  readonly quoted: RoomEvent | undefined;
}

/** A notice is how a bot speaks. An edit or a deletion is nothing new. */
export function isSaid({ type, content }: RoomEvent): boolean {
  if (content["m.relates_to"]?.rel_type === "m.replace") return false;
  if (type === "m.room.message") return content.msgtype !== undefined && content.msgtype !== "m.notice";
  return (type === "m.sticker" && content.body !== undefined) || UNREADABLE.has(type);
}

export function threadOf({ content }: RoomEvent): string | undefined {
  const relation = content["m.relates_to"];
  return relation?.rel_type === "m.thread" ? relation.event_id : undefined;
}

/** Each message in a thread also poses as a reply, for apps that have no threads. */
export function repliedTo({ content }: RoomEvent): string | undefined {
  const relation = content["m.relates_to"];
  return relation?.is_falling_back ? undefined : relation?.["m.in_reply_to"]?.event_id;
}

export function toIncoming(event: RoomEvent, { me, room, place, isOurThread, quoted }: Surroundings): Incoming {
  const { type, event_id, sender, content } = event;
  const ref = formatRef({ room: room.id, event: event_id });
  const written = wordsIn(type, content);
  const label = labelOfLinkTo(me, content);
  // An older app does not list its mentions, and only links them. Our id typed out counts in any app.
  const listed = content["m.mentions"];
  const isMentioned = listed?.user_ids?.includes(me) || (!listed && label !== undefined) || mention(me).test(written);
  const spelling = [me, label, room.names.get(me)].find((each) => each && mention(each).test(written));
  // A reply lists its target's sender too, and our name in it is then just a word.
  const isWritten = spelling && (spelling === me || label !== undefined || written.startsWith(`${spelling}:`));
  const attachment = attachmentIn(content);
  const ours = quoted?.sender === me;
  return {
    ...place,
    key: ref,
    messageId: ref,
    sender: senderIn(room, sender),
    text: (isMentioned && isWritten ? written.replace(mention(spelling), "") : written).trim(),
    addressed: isMentioned || ours || isOurThread,
    quote: quoted && { author: senderIn(room, quoted.sender).name, text: latestWords(quoted) || "(a file)", ours },
    attachments: attachment && [attachment],
    unreadable: UNREADABLE.get(type) ?? (FILE_KINDS.has(content.msgtype) && !attachment ? "that file" : undefined),
  };
}

function wordsIn(type: string, content: EventContent): string {
  const { msgtype, body = "", filename, geo_uri } = content;
  if (type === "m.sticker") return `[Sticker: ${body}]`;
  if (msgtype === "m.location") return `[Location: ${geo_uri?.replace(/^geo:|;.*/g, "") ?? body}]`;
  // A file's body is its name, unless it has a name besides.
  if (FILE_KINDS.has(msgtype) && (!filename || filename === body)) return "";
  const hasFallback = content["m.relates_to"]?.["m.in_reply_to"] && /^> (\* )?<@/.test(body);
  return hasFallback ? body.replace(/^(>.*(\n|$))+\n?/, "") : body;
}

function latestWords({ type, content, unsigned }: RoomEvent): string {
  return wordsIn(type, unsigned?.["m.relations"]?.["m.replace"]?.content["m.new_content"] ?? content);
}

/** A mention is a link in the HTML, and only that link's label in the plain body. */
function labelOfLinkTo(me: string, { formatted_body = "" }: EventContent): string | undefined {
  const own = formatted_body.split("</mx-reply>").at(-1) ?? "";
  const links = own.matchAll(/href=["']https:\/\/matrix\.to\/#\/([^"'?]{1,800})[^>]{0,200}>([^<]{1,256})</g);
  return [...links].find(([, id]) => id === me || id === encodeURIComponent(me))?.[2];
}

function mention(spelling: string): RegExp {
  const escaped = spelling.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(`(?<![\\w@])@?${escaped}(?![\\w-]|[.:]\\w)[,:]? ?`);
}

/** Its ref is a path under the media API. Only an `mxc:` address makes one, so the token goes nowhere else. */
function attachmentIn(content: EventContent): Attachment | undefined {
  const { msgtype, body, filename, url = "", info } = content;
  const [, server, id] = /^mxc:\/\/([\w[][\w.:\]-]*)\/([\w-]+)$/.exec(url) ?? [];
  const declared = FILE_KINDS.get(msgtype);
  if (!declared || !server || !id) return undefined;
  const isVoice = declared === "audio" && content["org.matrix.msc3245.voice"];
  const kind = isVoice ? "voice" : declared === "document" ? kindOf(info?.mimetype ?? "") : declared;
  const media = `${encodeURIComponent(server)}/${id}`;
  return {
    kind,
    name: filename ?? body,
    bytes: info?.size,
    ref: `download/${media}`,
    previewRef: kind === "image" ? `thumbnail/${media}?${THUMBNAIL}` : undefined,
  };
}
