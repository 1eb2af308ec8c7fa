/** A strict Messenger Platform, whose token has the permission to message and no other. */
import { z } from "zod";
import { FakeGraph, Refusal, unknownObject, valid } from "./graph.ts";

export const PAGE_ID = "101010101010101";

const WINDOW_CLOSED = {
  code: 10,
  error_subcode: 2018278,
  message: "(#10) This message is sent outside of allowed window.",
};
const UNUSABLE = { code: 100, error_subcode: 2018047, message: "(#100) Upload attachment failure." };

const words = (most: number) => z.string().max(most).regex(/\S/);
const object = z.strictObject;
const button = z.discriminatedUnion("type", [
  object({ type: z.literal("postback"), title: words(20), payload: words(1000) }),
  object({ type: z.literal("web_url"), title: words(20), url: z.url() }),
]);
const buttons = z.array(button).min(1).max(3);
const element = object({ title: words(80), subtitle: words(80).optional(), buttons });
const template = z.discriminatedUnion("template_type", [
  object({ template_type: z.literal("button"), text: words(640), buttons }),
  object({ template_type: z.literal("generic"), elements: z.array(element).min(1).max(10) }),
]);
const quickReply = object({ content_type: z.literal("text"), title: words(20), payload: words(1000) });
const recipient = object({ id: z.string() });
const envelope = { recipient, messaging_type: z.literal("RESPONSE"), reply_to: object({ mid: z.string() }).optional() };
const send = z.union([
  object({
    ...envelope,
    message: object({ text: words(2000), quick_replies: z.array(quickReply).min(1).max(13).optional() }),
  }),
  object({ ...envelope, message: object({ attachment: object({ type: z.literal("template"), payload: template }) }) }),
  object({
    ...envelope,
    message: object({ attachment: object({ type: z.enum(["image", "audio", "video", "file"]), payload: object({}) }) }),
    filedata: z.file().max(25 * 2 ** 20),
  }),
]);
const action = z.discriminatedUnion("sender_action", [
  object({ recipient, sender_action: z.literal("typing_on") }),
  object({
    recipient,
    sender_action: z.literal("react"),
    payload: object({ message_id: z.string(), reaction: z.emoji() }),
  }),
]);
const commands = z.array(object({ name: words(32), description: words(64) })).max(100);
const profile = object({ commands: z.tuple([object({ locale: z.literal("default"), commands })]) });

export function entry(messaging: object[], id = PAGE_ID) {
  return { id, time: Date.now(), messaging };
}

export function batch(...entries: object[]) {
  return { object: "page", entry: entries };
}

export class FakeMessenger extends FakeGraph {
  /** By id. Anyone else's profile is withheld. */
  readonly names = new Map<string, string>();
  #ids = 0;

  /** An event from a person, not yet delivered. */
  event(from: string, kind: string, content: object, timestamp = Date.now()) {
    this.lapsed.delete(from);
    return {
      sender: { id: from },
      recipient: { id: PAGE_ID },
      timestamp,
      [kind]: { mid: `m_in${++this.#ids}`, ...content },
    };
  }

  protected route(call: string, _query: URLSearchParams, body) {
    if (call === `GET ${PAGE_ID}/messenger_profile`) return { data: [] };
    if (call === `POST ${PAGE_ID}/messenger_profile`) {
      this.menu = valid(profile, body).commands[0].commands.map(({ name }) => name);
      return { result: "success" };
    }
    if (call === `POST ${PAGE_ID}/messages`) return body.sender_action ? this.#act(body) : this.#send(body);
    const id = /^GET (\d+)$/.exec(call)?.[1];
    if (!id) throw unknownObject(call);
    if (!this.names.has(id)) throw new Refusal("It cannot be loaded due to missing permission", true);
    return { id, first_name: this.names.get(id) };
  }

  #act(body) {
    const { payload } = valid(action, body);
    if (!payload) this.typed = true;
    if (payload?.reaction === "👀") this.acked.push(payload.message_id);
    return { recipient_id: body.recipient.id };
  }

  async #send(body) {
    const decoded = ([key, value]) => [key, value.startsWith?.("{") ? JSON.parse(value) : value];
    const wire = valid(send, Object.fromEntries(Object.entries(body).map(decoded)));
    const { message, filedata, reply_to } = wire;
    const to = wire.recipient.id;
    await this.sending();
    if (this.lapsed.has(to)) throw new Refusal(WINDOW_CLOSED, true);
    const file = filedata && { name: filedata.name, data: Buffer.from(await filedata.arrayBuffer()) };
    const { type = "text", payload = {} } = message.attachment ?? {};
    if (type === "image" && !/^(.PNG|GIF8|\xff\xd8)/.test(file.data.toString("latin1", 0, 4)))
      throw new Refusal(UNUSABLE, true);

    const id = `m_out${++this.#ids}`;
    const [card] = payload.elements ?? [];
    const keys = message.quick_replies ?? payload.buttons ?? card?.buttons ?? [];
    this.record({
      id,
      to,
      wire,
      file,
      form: message.quick_replies ? "quick_replies" : (payload.template_type ?? type),
      text: message.text ?? payload.text ?? card?.title ?? "",
      replyTo: reply_to?.mid,
      payloads: Object.fromEntries(keys.map(({ title, payload }) => [title, payload])),
    });
    const echo = { mid: id, is_echo: true, text: message.text };
    this.deliver(
      batch(entry([{ sender: { id: PAGE_ID }, recipient: { id: to }, timestamp: Date.now(), message: echo }])),
    );
    return { recipient_id: to, message_id: id };
  }
}
