import type { Image } from "../llm/provider.ts";
import { TOKENS_PER_PICTURE } from "../llm/tokens.ts";
import type { Store } from "../store/store.ts";

/** Every picture is paid for again in each request, so only the latest few are shown. */
const MAX_SHOWN = 10;
const SHOWN_FOR_MESSAGES = 40;
const MAX_SHOWN_BYTES = 15_000_000;

export interface Picture {
  readonly id: number;
  readonly message: number;
  /** The tool call that returned it, if one did. */
  readonly call: number | null;
  readonly image: Image;
}

type Row = Omit<Picture, "image"> & { readonly mediaType: Image["mediaType"]; readonly bytes: number };

/** The images in a history, exactly as a model was shown them. */
export class Pictures {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  add(message: number, call: number | null, images: readonly Image[]): void {
    const sql = "INSERT INTO images (message_id, call_row, media_type, data) VALUES (?, ?, ?, ?)";
    for (const { mediaType, base64 } of images)
      this.#store.run(sql, message, call, mediaType, Buffer.from(base64, "base64"));
  }

  /** The session's latest, within `tokens`, oldest first. */
  latest(session: number, tokens: number): Picture[] {
    const rows = this.#store.all<Row>(
      `SELECT images.id, message_id AS message, call_row AS call, media_type AS mediaType, length(data) AS bytes
       FROM (SELECT id FROM messages WHERE session_id = ? ORDER BY id DESC LIMIT ${SHOWN_FOR_MESSAGES}) AS recent
       CROSS JOIN images ON message_id = recent.id
       ORDER BY message_id DESC, images.id DESC LIMIT ${MAX_SHOWN}`,
      session,
    );
    const pictures: Picture[] = [];
    let room = MAX_SHOWN_BYTES;
    for (const { mediaType, bytes, ...picture } of rows.slice(0, Math.max(1, tokens / TOKENS_PER_PICTURE))) {
      room -= bytes;
      if (room < 0) break;
      const { data } = this.#store.one<{ data: Buffer }>("SELECT data FROM images WHERE id = ?", picture.id);
      pictures.unshift({ ...picture, image: { mediaType, base64: data.toString("base64") } });
    }
    return pictures;
  }

  /** For pictures that a provider refused, so that they cannot spoil later requests. The files stay in the workspace. */
  drop(pictures: readonly Picture[]): void {
    for (const { id } of pictures) this.#store.run("DELETE FROM images WHERE id = ?", id);
  }
}
