import type { Message, MessageReactionUpdated, ReactionType, User, UserFromGetMe } from "grammy/types";
import type { Attachment, FileKind, Incoming, Place, Rating, Sender } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import { scoreAfter } from "../thumbs.ts";

const ALBUM_WAIT_MS = 800;
const PASTE_WAIT_MS = 1500;
/** Clients cut a long paste at a break shortly before the limit of 4,096. */
const PASTE_PIECE_CHARS = 3800;

const UNREADABLE = {
  poll: "a poll",
  dice: "a dice roll",
  game: "a game",
  story: "a story",
  paid_media: "paid media",
  checklist: "a checklist",
};

export function senderOf({ id, username, first_name, last_name }: User): Sender {
  return { id: String(id), username, name: last_name ? `${first_name} ${last_name}` : first_name };
}

/** A reply in an ordinary group has a thread id too, and the General topic has none. */
export function placeOf(message: Pick<Message, "chat" | "is_topic_message" | "message_thread_id">): Place {
  const { chat, is_topic_message, message_thread_id } = message;
  return {
    chat: String(chat.id),
    thread: is_topic_message ? String(message_thread_id) : undefined,
    group: chat.type === "private" ? undefined : {},
  };
}

/** Nothing for what no person said to us: bots, channels, service messages, and commands for another bot. */
export function toIncoming(updateId: number, message: Message, me: UserFromGetMe): Incoming | undefined {
  if (!message.from || message.from.is_bot || message.sender_chat) return undefined;
  const written = withLinkTargets(message);
  const [, command, forBot] = /^(\/\w+)@(\w+)/.exec(written) ?? [];
  if (forBot && forBot.toLowerCase() !== me.username.toLowerCase()) return undefined;

  const mention = new RegExp(`(?<![\\w/])@${me.username}\\b[,:]? ?`, "gi");
  const said = command ? written.replace(/@\w+/, "") : written.replace(mention, "").trim();
  const text = [said, describeExtras(message)].filter(Boolean).join("\n");
  const attachments = attachmentsOf(message);
  const unreadable = Object.entries(UNREADABLE).find(([field]) => field in message)?.[1];
  if (!written && !text && attachments.length === 0 && !unreadable) return undefined;

  // In a topic, a message that answers nothing "replies" to the topic's creation.
  const answered = message.reply_to_message?.forum_topic_created ? undefined : message.reply_to_message;
  const ours = answered?.from?.id === me.id;
  const quoted =
    message.quote?.text ?? (answered && (withLinkTargets(answered) || describeExtras(answered) || "(a file)"));
  const quotesElsewhere = message.external_reply !== undefined && message.quote !== undefined;
  return {
    ...placeOf(message),
    key: `${me.id}:${updateId}:${message.message_id}`,
    messageId: String(message.message_id),
    sender: senderOf(message.from),
    text,
    addressed: command !== undefined || written.search(mention) >= 0 || ours,
    quote: quoted
      ? { author: answered?.from ? senderOf(answered.from).name : "someone", text: quoted, ours }
      : undefined,
    forwarded: isPassedOn(message) || (answered && isPassedOn(answered)) || quotesElsewhere || undefined,
    attachments: attachments.length > 0 ? attachments : undefined,
    unreadable,
    piece: pieceOf(message),
  };
}

/** Telegram does not say which topic the message is in. An anonymous admin's reaction has no user. */
export function toRating(reaction: MessageReactionUpdated): Rating | undefined {
  const { user, message_id, old_reaction, new_reaction } = reaction;
  const emojiIn = (list: ReactionType[]): string[] => list.flatMap((each) => (each.type === "emoji" ? each.emoji : []));
  const score = scoreAfter(emojiIn(old_reaction), emojiIn(new_reaction));
  if (!user || user.is_bot || score === undefined) return undefined;
  return { ...placeOf(reaction), sender: senderOf(user), messageId: String(message_id), score };
}

/** A forward and an inline bot's result are both `from` the person who sent them, who did not write them. */
function isPassedOn({ forward_origin, via_bot }: Message): boolean {
  return forward_origin !== undefined || via_bot !== undefined;
}

function pieceOf({ media_group_id, text }: Message): Incoming["piece"] {
  if (media_group_id) return { series: media_group_id, waitMs: ALBUM_WAIT_MS };
  return text ? { series: "text", waitMs: text.length >= PASTE_PIECE_CHARS ? PASTE_WAIT_MS : 0 } : undefined;
}

function withLinkTargets({ text, caption, entities, caption_entities }: Message): string {
  const links = (entities ?? caption_entities ?? []).filter((entity) => entity.type === "text_link");
  return links.reduceRight(
    (rest, { offset, length, url }) => `${rest.slice(0, offset + length)} (${url})${rest.slice(offset + length)}`,
    text ?? caption ?? "",
  );
}

function describeExtras({ venue, location, contact, sticker }: Message): string {
  const named = venue ? `${venue.title}, ${venue.address}, at ` : "";
  if (location) return `[Location: ${named}${location.latitude}, ${location.longitude}]`;
  if (contact)
    return `[Contact: ${[contact.first_name, contact.last_name, contact.phone_number].filter(Boolean).join(" ")}]`;
  return sticker ? `[Sticker${sticker.emoji ? `: ${sticker.emoji}` : ""}]` : "";
}

interface TelegramFile {
  readonly file_id: string;
  readonly file_size?: number;
  readonly file_name?: string;
}

function attachmentsOf({ photo, document, video, video_note, audio, voice }: Message): Attachment[] {
  const of = (kind: FileKind, name: string, file: TelegramFile | undefined, preview?: TelegramFile): Attachment[] =>
    file
      ? [{ kind, name: file.file_name ?? name, bytes: file.file_size, ref: file.file_id, previewRef: preview?.file_id }]
      : [];
  const isImage = kindOf(document?.mime_type ?? "") === "image";
  return [
    ...of("image", "photo.jpg", photo?.at(-1), photo?.at(-2)),
    ...of(isImage ? "image" : "document", "file", document, isImage ? document?.thumbnail : undefined),
    ...of("video", "video.mp4", video ?? video_note),
    ...of("audio", "audio.mp3", audio),
    ...of("voice", "voice.ogg", voice),
  ];
}
