import { unescape as decoded } from "node:querystring";
import type { Attachment, FileKind, Sender } from "../channel.ts";
import type { Happening } from "../meta/chats.ts";
import { describeLocation } from "../meta/text.ts";
import type { Enclosure, Event } from "./payload.ts";

/** Any other button, such as a Page's "Get started", stands for the words on it. */
const OUR_BUTTON = /^[a-z]+:/;
/** The three sizes of the thumb beside the text box. */
const LIKES = ["369239263222822", "369239343222814", "369239383222810"];
/** Only its name tells a recording from an audio file. */
const RECORDING = /^(audioclip|voice)|\.mp4$/;
const KINDS = new Map<string, FileKind>([
  ["image", "image"],
  ["video", "video"],
  ["audio", "audio"],
  ["file", "document"],
]);

export function toHappening({ at, message, postback, reaction }: Event, sender: Sender): Happening | undefined {
  const origin = { chat: sender.id, sender };
  const data = (message?.quick_reply ?? postback)?.payload;
  if (data && OUR_BUTTON.test(data)) return { press: { ...origin, data } };
  if (reaction) {
    const emoji = reaction.action === "react" ? reaction.emoji : undefined;
    return { reaction: { ...origin, messageId: reaction.mid }, emoji };
  }
  if (postback?.title) {
    const key = postback.mid ?? `${sender.id}:${at}`;
    return { message: { ...origin, key, text: postback.title, addressed: true }, quoting: undefined };
  }
  if (!message) return undefined;

  const { mid, text: written = "", reply_to } = message;
  const extras = new Set(message.attachments.map((each) => describe(each, written)));
  const text = [written, ...extras].filter(Boolean).join("\n");
  const attachments = message.attachments.flatMap((each) => toAttachment(each) ?? []);
  return {
    quoting: reply_to?.mid,
    message: {
      ...origin,
      key: mid,
      messageId: mid,
      text,
      addressed: true,
      attachments: attachments.length > 0 ? attachments : undefined,
      unreadable: text || attachments.length > 0 ? undefined : "that kind of message",
    },
  };
}

/** A shared page's title is left out, since it would pass for the sender's own words. */
function describe({ type, title, payload = {} }: Enclosure, written: string): string {
  const { coordinates, sticker_id, url } = payload;
  if (coordinates) return describeLocation(coordinates.lat, coordinates.long, [title]);
  if (sticker_id) return LIKES.includes(sticker_id) ? "👍" : "[Sticker]";
  // A link in the text comes a second time, as its preview.
  return url && !KINDS.has(type) && !written ? `[Link: ${url}]` : "";
}

function toAttachment({ type, payload = {} }: Enclosure): Attachment | undefined {
  const { url, sticker_id } = payload;
  const kind = KINDS.get(type);
  if (!kind || !url || sticker_id) return undefined;
  const name = decoded(url.replace(/\?.*/, "").split("/").at(-1) ?? "");
  return { kind: kind === "audio" && RECORDING.test(name) ? "voice" : kind, name, ref: url };
}
