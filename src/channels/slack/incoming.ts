import type { Attachment, Incoming, Place } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import { isDirect } from "./direct-chats.ts";
import type { Directory } from "./directory.ts";
import type { Identity } from "./identity.ts";
import { mentionedIn, toPlainText, withoutMentionOf } from "./mrkdwn.ts";
import type { Command, Message, Payload, SlackFile } from "./payload.ts";

const MAX_LOOKUPS = 10;

const UNREADABLE_MODES = new Map([
  ["external", "a file that is kept outside Slack"],
  ["tombstone", "a deleted file"],
  ["hidden_by_limit", "a file that the workspace's plan hides"],
  ["quip", "a canvas"],
  ["list", "a list"],
]);

export interface Surroundings {
  readonly me: Identity;
  readonly directory: Pick<Directory, "name" | "sender">;
  knows(place: Place): boolean;
}

/** Those whose names are needed to read it, the sender first. */
export function peopleIn(payload: Payload): string[] {
  const shared = "attachments" in payload ? sharedIn(payload) : undefined;
  const text = "text" in payload ? `${payload.text} ${shared?.text ?? ""}` : "";
  return [...new Set([payload.user, ...mentionedIn(text)])].slice(0, MAX_LOOKUPS);
}

export function placeOf({ user, channel }: Payload, thread?: string): Place {
  return isDirect(channel) ? { chat: user, thread } : { chat: channel, thread, group: {} };
}

export function fromMessage(message: Message, { me, directory, knows }: Surroundings): Incoming {
  const { user, channel, ts, thread_ts, parent_user_id, text } = message;
  // In a channel, a message outside any thread is the root of the one that its answer will open.
  const place = placeOf(message, thread_ts ?? (isDirect(channel) ? undefined : ts));
  const read = (written: string): string => toPlainText(written, (id) => directory.name(id));
  const shared = sharedIn(message);
  const ours = shared?.author_id === me.user;
  const files = [...message.files, ...(shared?.files ?? [])];
  const attachments = files.filter((file) => !whyUnreadable(file)).map(toAttachment);
  return {
    ...place,
    // A mention comes twice, as `app_mention` and as `message`, and only this is the same in both.
    key: `${channel}:${ts}`,
    messageId: ts,
    sender: directory.sender(user, me.team),
    text: read(withoutMentionOf(me.user, text)),
    addressed:
      mentionedIn(text).includes(me.user) || parent_user_id === me.user || (thread_ts !== undefined && knows(place)),
    quote: shared && { author: shared.author_name ?? "someone", text: read(shared.text ?? "") || "(a file)", ours },
    // What the bot said in another chat may be what someone there told it to say.
    forwarded: shared && !(ours && shared.channel_id === channel),
    attachments: attachments.length > 0 ? attachments : undefined,
    unreadable: files.map(whyUnreadable).find(Boolean),
  };
}

/** Ours is the app's only slash command, whatever the manifest calls it. Its first word names the real one. */
export function fromCommand(command: Command, { me, directory }: Surroundings): Incoming {
  const words = toPlainText(command.text, (id) => directory.name(id)).replace(/^[/!]/, "");
  return {
    ...placeOf(command),
    key: `command:${command.id}`,
    sender: directory.sender(command.user, me.team),
    text: `/${words || "help"}`,
    addressed: true,
  };
}

function sharedIn({ attachments }: Message): Message["attachments"][number] | undefined {
  return attachments.find(({ is_share, is_msg_unfurl }) => is_share || is_msg_unfurl);
}

function whyUnreadable({ mode = "" }: SlackFile): string | undefined {
  return UNREADABLE_MODES.get(mode);
}

function toAttachment(file: SlackFile): Attachment {
  // A recorded voice clip can have a video's media type.
  const kind = file.subtype === "slack_audio" ? "voice" : kindOf(file.mimetype ?? "");
  return {
    kind,
    name: file.name,
    bytes: file.size,
    ref: file.url_private_download ?? file.url_private ?? file.id,
    previewRef: kind === "image" ? (file.thumb_1024 ?? file.thumb_720 ?? file.thumb_360) : undefined,
  };
}
