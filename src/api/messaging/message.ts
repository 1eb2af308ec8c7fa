/** What another program may ask us to send, and how it reads in a chat. Pure. */
import { z } from "zod";
import type { Channel, Location, OutgoingFile } from "../../channels/channel.ts";
import { fromMarkdown } from "../../channels/text/from-markdown.ts";
import { READABLE, render } from "../../channels/text/rich-text.ts";
import type { Body } from "../../dispatch/outbox.ts";
import { choiceButtons, MAX_CHOICE_BYTES } from "../../reception/choice-buttons.ts";

export const MAX_SEND_BYTES = 32 * 2 ** 20;
const MAX_TEXT_CHARS = 20_000;

const line = (most: number): z.ZodString =>
  z
    .string()
    .trim()
    .min(1)
    .max(most)
    .regex(/^[^\r\n]*$/, "keep it to one line");
const markdown = z.string().trim().min(1).max(MAX_TEXT_CHARS);

export const idempotencyKey = line(200);

const media = z.strictObject({
  kind: z.enum(["image", "document", "video", "audio", "voice"]).default("document"),
  name: z
    .string()
    .refine(
      (name) => /^[^./\\\p{Cc}][^/\\\p{Cc}]*$/u.test(name) && Buffer.byteLength(name) <= 200,
      "give a file's name of up to 200 bytes, with no folder and no dot first",
    )
    .describe("Such as report.pdf"),
  data: z
    .string()
    .refine((data) => /\w/.test(data) && !/[^\w+/=\s-]/.test(data), "give the file's bytes in base64")
    .describe("The bytes, in base64"),
});

const button = z
  .strictObject({
    label: line(75),
    url: z
      .url({ protocol: /^https?$/ })
      .max(2000)
      .optional()
      .describe("Makes it a link. Without one, a press tells the chat's agent the label."),
  })
  .refine(
    ({ label, url }) => url || Buffer.byteLength(label) <= MAX_CHOICE_BYTES,
    `keep the label to ${MAX_CHOICE_BYTES} bytes`,
  );

export const outgoingMessage = z
  .strictObject({
    to: line(200)
      .optional()
      .describe("A chat such as telegram:123456789, or a known person's name, @username or id. Default: the owner."),
    text: markdown.optional().describe("Markdown"),
    media: z.array(media).min(1).max(10).optional(),
    location: z
      .strictObject({
        latitude: z.number().min(-90).max(90),
        longitude: z.number().min(-180).max(180),
        name: line(200).optional(),
      })
      .optional(),
    card: z
      .strictObject({
        title: line(200),
        text: markdown.optional().describe("Markdown"),
        buttons: z
          .array(button)
          .max(10)
          .refine((all) => new Set(all.map(({ label }) => label)).size === all.length, "give each its own label")
          .default([]),
      })
      .optional(),
    idempotency_key: idempotencyKey
      .optional()
      .describe("Sending again with the same key sends nothing, and tells how the first has fared."),
  })
  .refine(
    ({ text, media, location, card }) => text || media || location || card,
    "give text, media, a location or a card",
  );
export type OutgoingMessage = z.output<typeof outgoingMessage>;

/** All but its files: one message, unless the channel has a kind of its own for a place or a card. */
export function bodiesOf({ text, location, card }: OutgoingMessage, channel: Channel): Body[] {
  const pieces: Body[] = [
    ...(text ? [{ markdown: text }] : []),
    ...(location ? [{ markdown: mapLink(location), ...(channel.sendLocation && { location }) }] : []),
    ...(card ? [cardBody(card, channel)] : []),
  ];
  if (pieces.length < 2 || pieces.some((piece) => piece.location || piece.card)) return pieces;
  return [{ ...pieces.at(-1), markdown: pieces.map(({ markdown }) => markdown).join("\n\n") }];
}

function cardBody({ title, text = "", buttons: all }: NonNullable<OutgoingMessage["card"]>, channel: Channel): Body {
  const links = all.flatMap(({ label, url }) => (url ? { label, url } : []));
  const labels = all.flatMap(({ label, url }) => (url ? [] : label));
  const buttons = choiceButtons(labels);
  const card = { title, text: render(fromMarkdown(text), READABLE), buttons, links };
  const paragraphs = [
    `**${escaped(title)}**`,
    text,
    links.map(({ label, url }) => link(label, url)).join(" · "),
    channel.buttonless && labels.length > 0 && `Answer with one of: ${labels.map(escaped).join(" · ")}`,
  ];
  return {
    markdown: paragraphs.filter(Boolean).join("\n\n"),
    ...(buttons.length > 0 && { buttons }),
    ...(channel.cards?.fits(card) && { card }),
  };
}

export function filesOf({ media = [] }: OutgoingMessage): OutgoingFile[] {
  return media.map((file) => ({ ...file, data: Buffer.from(file.data, "base64") }));
}

function mapLink({ latitude, longitude, name }: Location): string {
  const [lat, lon] = [latitude, longitude].map((degrees) => Number(degrees.toFixed(6)));
  const label = name ? `${name} (${lat}, ${lon})` : `${lat}, ${lon}`;
  return `📍 ${link(label, `https://www.openstreetmap.org/?mlat=${lat}&mlon=${lon}&zoom=16`)}`;
}

function link(label: string, url: string): string {
  return `[${escaped(label)}](<${new URL(url).href}>)`;
}

function escaped(text: string): string {
  return text.replace(/[\\`*_~[\]<>|&]/g, "\\$&");
}
