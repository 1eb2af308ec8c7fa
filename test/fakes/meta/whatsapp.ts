/** A strict WhatsApp Cloud API. */
import { z } from "zod";
import { FakeGraph, type Fault, Refusal, unknownObject, valid } from "./graph.ts";
import { readMarkup } from "./whatsapp-markup.ts";

export const NUMBER_ID = "106540352242922";
export const OWN_NUMBER = "15550100000";
export const WINDOW_CLOSED = { code: 131047, message: "Re-engagement message" };

const UPLOADS =
  /^(audio\/(aac|amr|mp4|mpeg|ogg)|image\/(jpeg|png|webp)|video\/(mp4|3gpp)|text\/plain|application\/(pdf|msword|vnd\..+))$/;
const MAX_MB = { image: 5, audio: 16, video: 16 };

const words = (most: number) => z.string().max(most).regex(/\S/);
const object = z.strictObject;
const distinct = (key) => (all) => new Set(all.map(key)).size === all.length;
const framed = (type: string, bodyChars: number, action) =>
  object({
    type: z.literal(type),
    header: object({ type: z.literal("text"), text: words(60) }).optional(),
    body: object({ text: words(bodyChars) }),
    action: object(action),
  });
const reply = object({ type: z.literal("reply"), reply: object({ id: words(256), title: words(20) }) });
const row = object({ id: words(200), title: words(24), description: words(72).optional() });
const rows = z
  .array(row)
  .min(1)
  .max(10)
  .refine(distinct(({ id }) => id));

const CONTENTS = {
  text: object({ body: words(4096), preview_url: z.boolean().optional() }),
  interactive: z.discriminatedUnion("type", [
    framed("button", 1024, {
      buttons: z
        .array(reply)
        .min(1)
        .max(3)
        .refine(distinct((each) => each.reply.title)),
    }),
    framed("list", 4096, { button: words(20), sections: z.tuple([object({ rows })]) }),
    framed("cta_url", 1024, {
      name: z.literal("cta_url"),
      parameters: object({ display_text: words(20), url: z.url() }),
    }),
  ]),
  location: object({ latitude: z.number(), longitude: z.number(), name: words(1000).optional() }),
  reaction: object({ message_id: z.string(), emoji: z.emoji() }),
  image: object({ id: z.string() }),
  video: object({ id: z.string() }),
  audio: object({ id: z.string(), voice: z.boolean().optional() }),
  document: object({ id: z.string(), filename: words(240).optional() }),
};
const product = { messaging_product: z.literal("whatsapp") };
const envelope = {
  ...product,
  recipient_type: z.literal("individual"),
  to: z
    .string()
    .regex(/^\+\d+$/)
    .optional(),
  recipient: z
    .string()
    .regex(/^[A-Z]{2}\.\w+$/)
    .optional(),
  type: z.enum(Object.keys(CONTENTS)),
  context: object({ message_id: z.string() }).optional(),
  biz_opaque_callback_data: words(512).optional(),
};
const typing = object({
  ...product,
  status: z.literal("read"),
  message_id: z.string().startsWith("wamid.in"),
  typing_indicator: object({ type: z.literal("text") }),
});
const command = object({ command_name: words(32), command_description: words(256) });

/** One change to one number. */
export function change(value: object, phone_number_id = NUMBER_ID, field = "messages") {
  const metadata = { display_phone_number: OWN_NUMBER, phone_number_id };
  return { field, value: { messaging_product: "whatsapp", metadata, ...value } };
}

/** Each argument is the changes of one entry. */
export function batch(...entries: object[][]) {
  return { object: "whatsapp_business_account", entry: entries.map((changes) => ({ id: "102290129340398", changes })) };
}

export class FakeWhatsApp extends FakeGraph {
  /** Each makes one send fail after it has been accepted. */
  readonly lateFaults: Fault[] = [];
  readonly #media = new Map();
  #ids = 0;

  /** A message to the bot, not yet delivered. */
  message(from: string, type: string, content, more = {}, at = Date.now()) {
    this.lapsed.delete(from);
    const sender = /^\d+$/.test(from) ? { from } : { from_user_id: from };
    return {
      ...sender,
      id: `wamid.in${++this.#ids}`,
      timestamp: String(Math.floor(at / 1000)),
      type,
      [type]: content,
      ...more,
    };
  }

  /** Gives its media id. */
  store(data: Buffer, { bytes = data.length, url = this.host("attachment", data, true), type = "" } = {}) {
    const id = String(9000 + ++this.#ids);
    this.#media.set(id, { data, bytes, url, type });
    return id;
  }

  protected route(call: string, query: URLSearchParams, body) {
    if (call === `GET ${NUMBER_ID}`) return { display_phone_number: "+1 555-010-0000" };
    if (call === `POST ${NUMBER_ID}/media`) return this.#upload(body);
    if (call === `POST ${NUMBER_ID}/messages`) {
      if (!body.status) return this.#send(body);
      this.typed = Boolean(valid(typing, body));
      return { success: true };
    }
    if (call === `POST ${NUMBER_ID}/conversational_automation`) {
      this.menu = valid(object({ commands: z.array(command).max(30) }), body).commands.map((each) => each.command_name);
      return { success: true };
    }
    const media = query.get("phone_number_id") === NUMBER_ID && this.#media.get(call.replace("GET ", ""));
    if (!media) throw unknownObject(call);
    return { messaging_product: "whatsapp", url: media.url, file_size: media.bytes };
  }

  async #upload(body) {
    const { file, type } = valid(object({ ...product, type: z.string().regex(UPLOADS), file: z.file().min(1) }), body);
    if (file.type !== type) throw new Refusal(`Received file of type '${file.type}'.`);
    if (file.size > (MAX_MB[type.split("/")[0]] ?? 100) * 2 ** 20) throw new Refusal("File Too Large");
    return { id: this.store(Buffer.from(await file.arrayBuffer()), { type }) };
  }

  async #send(wire) {
    valid(object({ ...envelope, [wire.type]: CONTENTS[wire.type] }), wire);
    const { type, [type]: content, biz_opaque_callback_data } = wire;
    const to = valid(z.string(), wire.to?.slice(1) ?? wire.recipient);
    const id = `wamid.out${++this.#ids}`;
    const accepted = { messaging_product: "whatsapp", contacts: [{ input: to, wa_id: to }], messages: [{ id }] };
    if (type === "reaction") {
      if (content.emoji === "👀") this.acked.push(content.message_id);
      return accepted;
    }
    const media = content.id && this.#media.get(content.id);
    if (content.id && !(type === "document" ? media : media?.type.startsWith(type)))
      throw new Refusal(`${content.id} is not a valid media id for ${type}`);
    await this.sending();

    const fault = this.lapsed.has(to) ? WINDOW_CLOSED : this.lateFaults.shift();
    const timestamp = String(Math.floor(Date.now() / 1000));
    const outcome = fault
      ? { status: "failed", errors: [{ ...fault, title: fault.message }] }
      : { status: "delivered" };
    this.deliver(
      batch([change({ statuses: [{ id, timestamp, recipient_id: to, biz_opaque_callback_data, ...outcome }] })]),
    );
    if (fault) return accepted;

    const keys = content.action?.buttons?.map((each) => each.reply) ?? content.action?.sections?.[0].rows ?? [];
    this.record({
      ...readMarkup(content.body?.text ?? content.body ?? ""),
      id,
      to,
      wire,
      form: content.type ?? type,
      replyTo: wire.context?.message_id,
      previews: content.preview_url === true,
      payloads: Object.fromEntries(keys.map((key) => [key.description ?? key.title, key.id])),
      file: media && { name: content.filename, data: media.data },
    });
    return accepted;
  }
}
