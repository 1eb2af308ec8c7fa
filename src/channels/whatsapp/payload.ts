/** What WhatsApp's webhook delivers. */
import { z } from "zod";
import { maybe, those } from "../../config/lenient.ts";
import { type GraphFault, graphFault } from "../meta/failure.ts";

const text = maybe(z.string());
const seconds = z.coerce.number();
const chosen = maybe(z.object({ id: z.string() }));
const media = maybe(
  z.object({ id: z.string(), mime_type: text, caption: text, filename: text, voice: maybe(z.boolean()) }),
);

const message = z.object({
  id: z.string(),
  timestamp: seconds,
  type: z.string(),
  /** Someone with a username can hide their number, and then has only the second. */
  from: text,
  from_user_id: text,
  group_id: z.unknown().optional(),
  context: maybe(z.object({ id: text, forwarded: maybe(z.boolean()), frequently_forwarded: maybe(z.boolean()) })),
  text: maybe(z.object({ body: z.string() })),
  image: media,
  video: media,
  audio: media,
  document: media,
  location: maybe(z.object({ latitude: z.coerce.number(), longitude: z.coerce.number(), name: text, address: text })),
  contacts: those(
    z.object({ name: z.object({ formatted_name: z.string() }), phones: those(z.object({ phone: z.string() })) }),
  ),
  interactive: maybe(z.object({ button_reply: chosen, list_reply: chosen })),
  /** A button of a template, which something else sent from our number. */
  button: maybe(z.object({ text: z.string() })),
  reaction: maybe(z.object({ message_id: z.string(), emoji: text })),
});
export type Message = z.output<typeof message>;

const status = z.object({
  status: z.string(),
  timestamp: seconds,
  biz_opaque_callback_data: text,
  errors: those(graphFault),
});

const change = z.object({
  field: z.literal("messages"),
  value: z.object({
    metadata: z.object({ phone_number_id: z.string(), display_phone_number: text }),
    contacts: those(z.object({ wa_id: text, user_id: text, profile: z.object({ name: z.string() }) })),
    messages: those(message),
    statuses: those(status),
  }),
});

const delivery = z.object({
  object: z.literal("whatsapp_business_account"),
  entry: those(z.object({ changes: those(change) })),
});

export type Event = { readonly at: number } & (
  | { readonly message: Message; readonly sender: { readonly id: string; readonly name: string } }
  | { readonly status: string; readonly tag: string | undefined; readonly fault: GraphFault | undefined }
);

/** One app's webhook gets the events of all its numbers. */
export function eventsFor(phoneNumberId: string): z.ZodType<Event[]> {
  return delivery.transform(({ entry }) =>
    entry
      .flatMap(({ changes }) => changes)
      .flatMap(({ value }) => (value.metadata.phone_number_id === phoneNumberId ? eventsIn(value) : [])),
  );
}

function eventsIn({ metadata, contacts, messages, statuses }: z.output<typeof change>["value"]): Event[] {
  const said = messages.flatMap((message) => {
    const id = message.from || message.from_user_id;
    if (!id || id === metadata.display_phone_number || message.group_id) return [];
    const name = contacts.find(({ wa_id, user_id }) => id === wa_id || id === user_id)?.profile.name ?? id;
    return { at: message.timestamp * 1000, message, sender: { id, name } };
  });
  const reported = statuses.map(({ status, timestamp, biz_opaque_callback_data: tag, errors: [fault] }) => ({
    at: timestamp * 1000,
    status,
    tag,
    fault,
  }));
  return [...said, ...reported];
}
