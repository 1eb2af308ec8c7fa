/** The bodies of the messages that we send. */

import {
  type APIActionRowComponent,
  type APIAllowedMentions,
  type APIButtonComponent,
  ButtonStyle,
  ComponentType,
  MessageFlags,
  type RESTPostAPIChannelMessageJSONBody,
} from "discord.js";
import { opusSeconds } from "../audio.ts";
import type { Button, Content, Envelope, OutgoingFile } from "../channel.ts";
import { toMarkdown } from "./markdown.ts";

const BUTTONS_PER_ROW = 5;
const MAX_LABEL_CHARS = 80;

/** It also keeps a reply from pinging the author of its question. */
export const NO_PINGS: APIAllowedMentions = { parse: [] };

/** The same for a send and an edit, which does not inherit `allowed_mentions`. */
export function contentBody({ text, buttons = [] }: Content, previews: boolean): RESTPostAPIChannelMessageJSONBody {
  return {
    content: toMarkdown(text, previews),
    components: rowsOf(buttons),
    allowed_mentions: NO_PINGS,
    flags: previews ? undefined : MessageFlags.SuppressEmbeds,
  };
}

/** For a few minutes, Discord answers a repeated nonce with the first message and posts no second. */
export function envelopeBody({ nonce, replyTo }: Envelope): RESTPostAPIChannelMessageJSONBody {
  return {
    nonce,
    enforce_nonce: true,
    allowed_mentions: NO_PINGS,
    message_reference: replyTo ? { message_id: replyTo, fail_if_not_exists: false } : undefined,
  };
}

/** A recording shows as a voice message if it is Opus, and says how long it is. Its waveform is only a picture. */
export function voiceBody({ kind, name, data }: OutgoingFile): RESTPostAPIChannelMessageJSONBody | undefined {
  const seconds = kind === "voice" ? opusSeconds(data) : undefined;
  if (!seconds) return undefined;
  const attachment = {
    id: "0",
    filename: name,
    duration_secs: seconds,
    waveform: Buffer.alloc(32, 128).toString("base64"),
  };
  return { flags: MessageFlags.IsVoiceMessage, attachments: [attachment] };
}

export function clip(text: string, maxChars: number): string {
  return [...text].slice(0, maxChars).join("");
}

function rowsOf(buttons: readonly Button[]): APIActionRowComponent<APIButtonComponent>[] {
  return Array.from({ length: Math.ceil(buttons.length / BUTTONS_PER_ROW) }, (_, row) => ({
    type: ComponentType.ActionRow,
    components: buttons.slice(row * BUTTONS_PER_ROW, (row + 1) * BUTTONS_PER_ROW).map(({ label, data }) => ({
      type: ComponentType.Button,
      style: ButtonStyle.Secondary,
      label: clip(label, MAX_LABEL_CHARS),
      custom_id: data,
    })),
  }));
}
