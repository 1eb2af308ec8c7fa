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

type Row = Omit<Picture, "image"> & { readonly mediaType: Image["mediaType"]; readonly data: Buffer };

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
    const rows = this.#store.iterate<Row>(
      `SELECT images.id, message_id AS message, call_row AS call, media_type AS mediaType, data
       FROM (SELECT id FROM messages WHERE session_id = ? ORDER BY id DESC LIMIT ${SHOWN_FOR_MESSAGES}) AS recent
       CROSS JOIN images ON message_id = recent.id ORDER BY message_id DESC, images.id DESC LIMIT ${MAX_SHOWN}`,
      session,
    );
    const most = Math.max(1, Math.floor(tokens / TOKENS_PER_PICTURE));
    const pictures: Picture[] = [];
    let bytes = 0;
    for (const { mediaType, data, ...picture } of rows) {
      bytes += data.length;
      if (bytes > MAX_SHOWN_BYTES || pictures.length === most) break;
      pictures.unshift({ ...picture, image: { mediaType, base64: data.toString("base64") } });
    }
    return pictures;
  }

  /** For pictures that a provider refused, so that they cannot spoil later requests. The files stay in the workspace. */
  drop(pictures: readonly Picture[]): void {
    for (const { id } of pictures) this.#store.run("DELETE FROM images WHERE id = ?", id);
  }
}
