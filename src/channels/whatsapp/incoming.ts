import type { Attachment, Sender } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import type { Happening } from "../meta/chats.ts";
import { describeLocation } from "../meta/text.ts";
import type { Message } from "./payload.ts";

/** Photos that are sent together arrive one by one, with nothing to say that more follow. */
const ALBUM_WAIT_MS = 800;
/** News about a chat, which nobody said to us. */
const NOTICES = ["system", "request_welcome", "reaction", "edit", "revoke"];
const EXTENSIONS = new Map([
  ["jpeg", "jpg"],
  ["mpeg", "mp3"],
  ["3gpp", "3gp"],
]);

export function toHappening(message: Message, sender: Sender): Happening | undefined {
  const { id, type, context, interactive, reaction, image, video, document } = message;
  const origin = { chat: sender.id, sender };
  const data = (interactive?.button_reply ?? interactive?.list_reply)?.id;
  if (data) return { press: { ...origin, data } };
  if (reaction) return { reaction: { ...origin, messageId: reaction.message_id }, emoji: reaction.emoji };
  if (NOTICES.includes(type)) return undefined;

  const text = message.text?.body ?? (image ?? video ?? document)?.caption ?? describeExtras(message);
  const attachment = attachmentOf(message);
  return {
    quoting: context?.id,
    message: {
      ...origin,
      key: id,
      messageId: id,
      text,
      addressed: true,
      forwarded: context?.forwarded || context?.frequently_forwarded,
      attachments: attachment && [attachment],
      unreadable: text || attachment ? undefined : "that kind of message",
      piece: image && { series: "album", waitMs: ALBUM_WAIT_MS },
    },
  };
}

function describeExtras({ type, location, contacts, button }: Message): string {
  if (location) return describeLocation(location.latitude, location.longitude, [location.name, location.address]);
  if (type === "sticker") return "[Sticker]";
  const cards = contacts.map(({ name, phones }) =>
    [name.formatted_name, ...phones.map(({ phone }) => phone)].join(" "),
  );
  return button?.text ?? cards.map((card) => `[Contact: ${card}]`).join("\n");
}

/** Only a document has a name of its own. */
function attachmentOf({ image, video, audio, document }: Message): Attachment | undefined {
  const file = image ?? video ?? audio ?? document;
  if (!file) return undefined;
  const { id, mime_type = "", filename, voice } = file;
  const isImage = image || kindOf(mime_type) === "image";
  const kind = isImage ? "image" : video ? "video" : audio ? (voice ? "voice" : "audio") : "document";
  const format = /\/(\w+)/.exec(mime_type)?.[1] ?? "bin";
  return { kind, name: filename ?? `${kind}.${EXTENSIONS.get(format) ?? format}`, ref: id };
}
