/** What Messenger's webhook delivers. */
import { z } from "zod";
import { maybe, those } from "../../config/lenient.ts";

const text = maybe(z.string());

const attachment = z.object({
  type: z.string(),
  title: text,
  payload: maybe(
    z.object({
      url: text,
      sticker_id: maybe(z.coerce.string()),
      coordinates: maybe(z.object({ lat: z.number(), long: z.number() })),
    }),
  ),
});
export type Enclosure = z.output<typeof attachment>;

const event = z
  .object({
    sender: z.object({ id: z.string().regex(/^\d+$/) }),
    timestamp: z.number(),
    message: maybe(
      z.object({
        mid: z.string(),
        is_echo: z.unknown().optional(),
        text,
        quick_reply: maybe(z.object({ payload: z.string() })),
        reply_to: maybe(z.object({ mid: z.string() })),
        attachments: those(attachment),
      }),
    ),
    postback: maybe(z.object({ mid: text, title: text, payload: text })),
    reaction: maybe(z.object({ mid: z.string(), action: z.string(), emoji: text })),
  })
  .transform(({ sender, timestamp, ...content }) => ({ ...content, from: sender.id, at: timestamp }));
export type Event = z.output<typeof event>;

const delivery = z.object({
  object: z.literal("page"),
  entry: those(z.object({ id: z.string(), messaging: those(event) })),
});

/** One app's webhook gets the events of all its Pages, and echoes of what each Page sends. */
export function eventsFor(pageId: string): z.ZodType<Event[]> {
  return delivery.transform(({ entry }) =>
    entry
      .flatMap(({ id, messaging }) => (id === pageId ? messaging : []))
      .filter(({ from, message }) => from !== pageId && !message?.is_echo),
  );
}
