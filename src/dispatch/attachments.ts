/** Downloads a message's files into the workspace, and says what the model and the sender are to be told of each. */

import { lstat, mkdir, open, readdir, readFile, rm } from "node:fs/promises";
import { extname, join } from "node:path";
import pRetry from "p-retry";
import type { Cast } from "../agent/turn.ts";
import { type Attachment, type Channel, ChannelError } from "../channels/channel.ts";
import { Refusal } from "../config/refusal.ts";
import { decodeText } from "../config/text-file.ts";
import { MAX_IMAGE_BYTES, toModelImage } from "../llm/images.ts";
import type { Image } from "../llm/provider.ts";
import { toError } from "../supervisor/outcome.ts";
import { deadline } from "../supervisor/waiting.ts";
import type { Workspace } from "../tools/workspace.ts";
import type { Ear } from "./speech.ts";

const MAX_FILE_MIB = 50;
/** All that is kept of a conversation in which a guest sends a file. */
const MAX_GUEST_MIB = 20;
const MAX_FILES = 10;
const MAX_INLINE_CHARS = 20_000;
const DOWNLOAD_TIMEOUT_MS = 120_000;

type Source = Pick<Channel, "download">;

/** How large one file may be. */
interface Room {
  readonly bytes: number;
  readonly refusal: string;
}

const ROOM: Room = {
  bytes: MAX_FILE_MIB * 2 ** 20,
  refusal: `It is too large: I take files of up to ${MAX_FILE_MIB} MiB.`,
};

export interface Senses {
  readonly channel: Source | undefined;
  readonly ear: Ear | undefined;
}

interface Piece {
  readonly note?: string;
  /** The sender's own words, from a voice note. */
  readonly said?: string;
  readonly image?: Image;
  readonly complaint?: string;
}

/** A file that cannot be had becomes a complaint. */
export async function receiveAll(
  turn: number,
  attachments: readonly Attachment[],
  senses: Senses,
  { workspace, speaker }: Pick<Cast, "workspace" | "speaker">,
  signal: AbortSignal,
): Promise<Piece[]> {
  const room =
    speaker.role === "guest" && attachments.length > 0 ? await guestRoom(workspace, attachments.length) : ROOM;
  const pieces = await Promise.all(
    attachments.slice(0, MAX_FILES).map(async (attachment, index): Promise<Piece> => {
      const name = safeName(attachment);
      try {
        return await receive(attachment, name, `${turn}-${index + 1}-${name}`, senses, workspace, room, signal);
      } catch (error) {
        signal.throwIfAborted();
        return { complaint: `I could not fetch \`${name}\`. ${toError(error).message}` };
      }
    }),
  );
  if (attachments.length > MAX_FILES)
    pieces.push({ complaint: `I took the first ${MAX_FILES} files. Send the rest again.` });
  return pieces;
}

async function receive(
  attachment: Attachment,
  name: string,
  fileName: string,
  { channel, ear }: Senses,
  workspace: Workspace,
  room: Room,
  signal: AbortSignal,
): Promise<Piece> {
  if ((attachment.bytes ?? 0) > room.bytes) throw new Refusal(room.refusal);
  await mkdir(workspace.resolve(workspace.received), { recursive: true });
  const path = join(workspace.received, fileName);
  const file = workspace.resolve(path);
  const bytes = await save(channel, attachment.ref, file, room, signal);
  const note = `[Attached ${attachment.kind}, ${Math.ceil(bytes / 1024)} KiB, saved as ${path}]`;
  if (attachment.kind === "voice" && ear) {
    return ear(file, signal).then(
      (said) => ({ said, note: `${note}\n[The message is its transcript.]` }),
      (error: unknown) => {
        signal.throwIfAborted();
        return { complaint: `I could not transcribe your voice note. ${toError(error).message} Please type it.` };
      },
    );
  }
  const data = bytes <= MAX_IMAGE_BYTES ? await readFile(file) : undefined;

  let image = data && (await toModelImage(data));
  if (!image && attachment.previewRef) {
    await save(channel, attachment.previewRef, `${file}.preview`, room, signal).catch(() => signal.throwIfAborted());
    image = await readFile(`${file}.preview`).then(toModelImage, () => undefined);
    await rm(`${file}.preview`, { force: true });
  }
  if (image) return { note, image };
  if (attachment.kind === "image") {
    return {
      note,
      complaint: `I saved \`${name}\` but cannot look at it. Send a JPEG, PNG, GIF or WebP under 3.7 MB.`,
    };
  }

  const content = attachment.kind === "document" && data ? decodeText(data) : undefined;
  if (!content || content.includes("\0")) return { note: `${note}\n[Its content is not shown to you.]` };
  const cut =
    content.length > MAX_INLINE_CHARS ? `\n[Cut after ${MAX_INLINE_CHARS} of ${content.length} characters.]` : "";
  return { note: `${note}\n<file>\n${content.slice(0, MAX_INLINE_CHARS)}\n</file>${cut}` };
}

/** Resolves to the size. Leaves no partial file behind. */
function save(
  channel: Source | undefined,
  ref: string,
  file: string,
  room: Room,
  signal: AbortSignal,
): Promise<number> {
  const attempt = async (): Promise<number> => {
    using limit = deadline(signal, DOWNLOAD_TIMEOUT_MS, () => new Error("It took too long. Send it again."));
    await rm(file, { force: true });
    const handle = await open(file, "wx", 0o600);
    let bytes = 0;
    try {
      if (!channel?.download) throw new Refusal("Files cannot be received here.");
      const download = await channel.download(ref, limit.signal);
      if ((download.bytes ?? 0) > room.bytes) throw new Refusal(room.refusal);
      for await (const chunk of download) {
        bytes += chunk.length;
        if (bytes > room.bytes) throw new Refusal(room.refusal);
        await handle.appendFile(chunk);
      }
      return bytes;
    } catch (error) {
      await rm(file, { force: true });
      throw error;
    } finally {
      await handle.close();
    }
  };
  const hopeless = (error: Error): boolean =>
    error instanceof Refusal || (error instanceof ChannelError && error.kind === "refused");
  return pRetry(attempt, { signal, retries: 4, minTimeout: 500, shouldRetry: ({ error }) => !hopeless(error) });
}

async function guestRoom(workspace: Workspace, files: number): Promise<Room> {
  const folder = workspace.resolve(workspace.received);
  const kept = await Promise.all((await readdir(folder).catch(() => [])).map((name) => lstat(join(folder, name))));
  const left = kept.reduce((bytes, { size }) => bytes - size, MAX_GUEST_MIB * 2 ** 20);
  return {
    bytes: left / Math.min(files, MAX_FILES),
    refusal: `It is too large: I keep up to ${MAX_GUEST_MIB} MiB of a guest's files in all.`,
  };
}

/** Keeps letters, digits and the extension of whatever the sender called it. */
function safeName({ name, kind }: Attachment): string {
  const cleaned = (name ?? "")
    .replace(/[^\p{L}\p{N}.-]+/gu, "_")
    .replace(/\.{2,}/g, ".")
    .replace(/^[._-]+/, "");
  const extension = extname(cleaned).slice(0, 10);
  return ([...cleaned.slice(0, cleaned.length - extname(cleaned).length)].slice(0, 40).join("") || kind) + extension;
}
