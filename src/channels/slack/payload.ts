/** What Slack delivers, which is the same over the socket and over HTTP. Whatever does not parse is not for us. */

import { z } from "zod";
import { maybe } from "../../config/lenient.ts";
import { isThumb } from "../thumbs.ts";
import { emojiNamed } from "./reactions.ts";

const optional = maybe(z.string());

/** Only the id is certain: Slack withholds the rest of a file that is deleted, or from another organisation. */
export const slackFile = z.object({
  id: z.string(),
  name: optional,
  mimetype: optional,
  subtype: optional,
  mode: optional,
  size: maybe(z.number()),
  url_private: optional,
  url_private_download: optional,
  thumb_1024: optional,
  thumb_720: optional,
  thumb_360: optional,
});
export type SlackFile = z.output<typeof slackFile>;

const files = z.array(slackFile).catch([]);

/** A link's preview or, with one of the flags, a message that was forwarded or linked to. */
const attachment = z.object({
  is_share: z.boolean().optional(),
  is_msg_unfurl: z.boolean().optional(),
  author_id: optional,
  author_name: optional,
  channel_id: optional,
  text: optional,
  files,
});

/** The subtypes left out are edits, deletions, notices and bots. */
const message = z.object({
  type: z.enum(["message", "app_mention"]),
  subtype: z.enum(["file_share", "thread_broadcast", "me_message"]).optional(),
  bot_id: z.null().optional(),
  user: z.string().refine((id) => id !== "USLACKBOT"),
  channel: z.string(),
  ts: z.string(),
  thread_ts: optional,
  parent_user_id: optional,
  text: z.string().catch(""),
  files,
  attachments: z.array(attachment).catch([]),
});
export type Message = z.output<typeof message>;

const thumb = z
  .object({
    type: z.enum(["reaction_added", "reaction_removed"]),
    user: z.string(),
    reaction: z.string().transform(emojiNamed).pipe(z.string().refine(isThumb)),
    item: z.object({ type: z.literal("message"), channel: z.string(), ts: z.string() }),
    item_user: optional,
    event_ts: z.coerce.number(),
  })
  .transform(({ type, user, reaction, item, item_user, event_ts }) => ({
    type: "thumb" as const,
    user,
    channel: item.channel,
    ts: item.ts,
    author: item_user,
    change: { emoji: reaction, added: type === "reaction_added", at: event_ts },
  }));
export type Thumb = z.output<typeof thumb>;

const command = z
  .object({
    command: z.string(),
    text: z.string().catch(""),
    user_id: z.string(),
    channel_id: z.string(),
    trigger_id: z.string(),
  })
  .transform(({ text, user_id, channel_id, trigger_id }) => ({
    type: "command" as const,
    user: user_id,
    channel: channel_id,
    id: trigger_id,
    text,
  }));
export type Command = z.output<typeof command>;

const press = z
  .object({
    type: z.literal("block_actions"),
    user: z.object({ id: z.string() }),
    channel: z.object({ id: z.string() }),
    message: z.object({ thread_ts: optional }).optional(),
    actions: z.tuple([z.object({ value: z.string() })], z.unknown()),
    response_url: z.string(),
  })
  .transform(({ user, channel, message, actions, response_url }) => ({
    type: "press" as const,
    user: user.id,
    channel: channel.id,
    thread: message?.thread_ts,
    data: actions[0].value,
    responseUrl: response_url,
  }));
export type ButtonPress = z.output<typeof press>;

export const payload = z.union([
  z.object({ type: z.literal("event_callback"), event: message.or(thumb) }).transform(({ event }) => event),
  command,
  press,
]);
export type Payload = z.output<typeof payload>;
