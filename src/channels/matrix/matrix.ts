import { randomUUID } from "node:crypto";
import type { Address } from "../../config/address.ts";
import type { MatrixConfig } from "../../config/channels/matrix.ts";
import { onAbort } from "../../supervisor/waiting.ts";
import {
  type Channel,
  ChannelError,
  type ChannelHost,
  type ChannelMemory,
  type Content,
  type Envelope,
  type Location,
  type OutgoingFile,
  type Rate,
} from "../channel.ts";
import { mediaTypeOf } from "../media-types.ts";
import { Chores } from "./chores.ts";
import { api, MatrixClient } from "./client.ts";
import { fitsMatrix, toBodies } from "./html.ts";
import { chatOf, formatRef, idBehind, isPerson, parseRef } from "./ids.ts";
import { Rooms } from "./rooms.ts";
import { STALL_AFTER_MS, Sync } from "./sync.ts";
import { anything, sent, uploaded } from "./wire.ts";

const UPLOAD_TIMEOUT_MS = 300_000;
const TYPING_MS = 10_000;
const STOP_TYPING_TIMEOUT_MS = 2000;
const MESSAGE_TYPES = { image: "m.image", document: "m.file", video: "m.video", audio: "m.audio", voice: "m.audio" };
/** With an empty list of mentions, a homeserver does not search the text for names or for `@room`. */
const NO_PINGS = { "m.mentions": {} };
const NO_PREVIEWS = { "m.url_previews": [], "com.beeper.linkpreviews": [] };

export class MatrixChannel implements Channel {
  readonly stallAfterMs = STALL_AFTER_MS;
  readonly commandPrefix = "!";
  readonly userId = /^@[^:]+:./;
  readonly buttonless = true;
  readonly fits = fitsMatrix;
  readonly directChat = chatOf;
  readonly upload = { maxBytes: 50 * 2 ** 20, send: this.#sendFile.bind(this) };
  readonly #client: MatrixClient;
  readonly #rooms: Rooms;
  readonly #chores: Chores;
  readonly #sync: Sync;
  readonly #previews: boolean;
  /** The signals of the turns that have shown typing. */
  readonly #typing = new WeakSet<AbortSignal>();

  constructor(account: string, config: MatrixConfig, memory: ChannelMemory) {
    this.#client = new MatrixClient(account, config);
    this.#rooms = new Rooms(this.#client, memory);
    this.#chores = new Chores(this.#client, this.#rooms, memory);
    this.#sync = new Sync({ client: this.#client, rooms: this.#rooms, chores: this.#chores, memory });
    this.#previews = config.link_previews;
  }

  async listen(host: ChannelHost): Promise<void> {
    const run = new AbortController();
    const unlink = onAbort(host.signal, () => run.abort());
    const loops = [this.#sync.run({ ...host, signal: run.signal }), this.#chores.run(host, run.signal)];
    try {
      await Promise.race(loops);
    } finally {
      run.abort();
      unlink();
      await Promise.allSettled(loops);
    }
  }

  async check(signal: AbortSignal): Promise<void> {
    await this.#client.identify(signal);
  }

  /** Synapse's default for a user, over all rooms: ten events at once, and then one every five seconds. */
  rates(): Rate[] {
    return [{ key: "all", burst: 10, everyMs: 5000 }];
  }

  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    return this.#post(to, this.#textFor(to, message), message, signal);
  }

  async edit(to: Address, messageId: string, content: Content, signal: AbortSignal): Promise<void> {
    const target = parseRef(messageId);
    if (!target || (isPerson(to.chat) && !(await this.#rooms.isPrivateWith(idBehind(to.chat), target.room, signal))))
      throw new ChannelError("refused", "The message's room is no longer private.");
    const next = { ...this.#textFor(to, content), ...NO_PINGS };
    const relation = { rel_type: "m.replace", event_id: target.event };
    const event = { ...next, "m.new_content": next, "m.relates_to": relation };
    await this.#put(target.room, "m.room.message", randomUUID(), event, signal);
  }

  /** A message does not end it, so the end of the turn must. */
  async typing({ chat }: Address, signal: AbortSignal): Promise<void> {
    const room = isPerson(chat) ? this.#rooms.lastWith(idBehind(chat)) : idBehind(chat);
    if (!room) return;
    const path = api`/rooms/${room}/typing/${await this.#client.me(signal)}`;
    const show = (body: object, limit: AbortSignal): Promise<unknown> =>
      this.#client.call({ method: "PUT", path, body }, anything, limit);
    const stop = (): void => void show({ typing: false }, AbortSignal.timeout(STOP_TYPING_TIMEOUT_MS)).catch(() => {});
    if (!this.#typing.has(signal)) onAbort(signal, stop);
    this.#typing.add(signal);
    await show({ typing: true, timeout: TYPING_MS }, signal);
  }

  async react(_to: Address, messageId: string, emoji: string, signal: AbortSignal): Promise<void> {
    const target = parseRef(messageId);
    if (!target) return;
    const relation = { rel_type: "m.annotation", event_id: target.event, key: emoji };
    await this.#put(target.room, "m.reaction", randomUUID(), { "m.relates_to": relation }, signal);
  }

  async download(ref: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    const { body } = await this.#client.open({ path: `/client/v1/media/${ref}` }, signal);
    return body ?? new Blob([]).stream();
  }

  sendLocation(to: Address, place: Location & Envelope, signal: AbortSignal): Promise<string> {
    const point = `${place.latitude},${place.longitude}`;
    return this.#post(to, { msgtype: "m.location", body: place.name ?? point, geo_uri: `geo:${point}` }, place, signal);
  }

  async #sendFile(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string> {
    const { kind, name, data } = file;
    const type = mediaTypeOf(name);
    const request = { path: "/media/v3/upload", query: { filename: name }, timeoutMs: UPLOAD_TIMEOUT_MS };
    const body = new Blob([data], { type });
    const { content_uri } = await this.#client.call({ ...request, method: "POST", body }, uploaded, signal);
    const content = {
      msgtype: MESSAGE_TYPES[kind],
      body: name,
      url: content_uri,
      info: { mimetype: type, size: data.length },
      ...(kind === "voice" && { "org.matrix.msc3245.voice": {}, "org.matrix.msc1767.audio": {} }),
    };
    return this.#post(to, content, file, signal);
  }

  /** Other bots do not answer a notice. Nor does a phone ring for one, and in private it should. */
  #textFor({ chat }: Address, { text }: Content): object {
    return { msgtype: isPerson(chat) ? "m.text" : "m.notice", ...toBodies(text), ...(!this.#previews && NO_PREVIEWS) };
  }

  async #post(to: Address, content: object, { nonce, replyTo }: Envelope, signal: AbortSignal): Promise<string> {
    const { room, root } = await this.#locate(to, signal);
    const answered = parseRef(replyTo);
    const reply = answered?.room === room ? answered.event : undefined;
    const relation = {
      ...(root && { rel_type: "m.thread", event_id: root, is_falling_back: !reply }),
      "m.in_reply_to": { event_id: reply ?? root },
    };
    const event = { ...content, ...NO_PINGS, ...((reply ?? root) && { "m.relates_to": relation }) };
    return formatRef({ room, event: await this.#put(room, "m.room.message", nonce, event, signal) });
  }

  /** A private thread is left behind with its room, once that is no longer private. */
  async #locate({ chat, thread }: Address, signal: AbortSignal): Promise<{ room: string; root?: string | undefined }> {
    const id = idBehind(chat);
    if (!isPerson(chat)) return { room: id, root: thread };
    const root = parseRef(thread);
    if (root && (await this.#rooms.isPrivateWith(id, root.room, signal))) return { room: root.room, root: root.event };
    return { room: await this.#rooms.privateWith(id, signal) };
  }

  async #put(room: string, type: string, transaction: string, body: object, signal: AbortSignal): Promise<string> {
    const path = api`/rooms/${room}/send/${type}/${transaction}`;
    return (await this.#client.call({ method: "PUT", path, body }, sent, signal)).event_id;
  }
}
