/**
 * Which form a file is sent in. Pure. WhatsApp accepts an upload on its stated type and looks inside only after the
 * send has been confirmed, so the file's first bytes decide here.
 */

import type { OutgoingFile } from "../channel.ts";
import { mediaTypeOf } from "../media-types.ts";

export const MAX_DOCUMENT_BYTES = 100_000_000;
const MAX_BYTES = { image: 5_000_000, audio: 16_000_000, video: 16_000_000 };

export interface Form {
  readonly type: keyof typeof MAX_BYTES | "document";
  readonly mediaType: string;
  /** Beside the upload's id, in the message. */
  readonly fields: object;
}

const SIGNATURES: readonly (readonly [mediaType: string, start: RegExp])[] = [
  ["image/png", /^\x89PNG/],
  ["image/jpeg", /^\xff\xd8\xff/],
  ["audio/ogg", /^OggS.*OpusHead/s],
  ["audio/mpeg", /^(ID3|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/],
  ["audio/aac", /^\xff[\xf1\xf9]/],
  ["audio/amr", /^#!AMR/],
  ["audio/mp4", /^.{4}ftyp/s],
  ["video/3gpp", /^.{4}ftyp3g/s],
  ["video/mp4", /^.{4}ftyp(?!qt)/s],
];

const DOCUMENT = /^application\/(pdf|msword|vnd\.)/;

/** Nothing if WhatsApp would not show or play it as its kind. */
export function asMedia({ kind, data }: OutgoingFile): Form | undefined {
  const type = kind === "voice" ? "audio" : kind;
  if (type === "document" || data.length > MAX_BYTES[type]) return undefined;
  const start = data.toString("latin1", 0, 64);
  const [mediaType] = SIGNATURES.find(([name, signature]) => name.startsWith(type) && signature.test(start)) ?? [];
  if (!mediaType) return undefined;
  return { type, mediaType, fields: kind === "voice" && mediaType === "audio/ogg" ? { voice: true } : {} };
}

/** There is no type for "anything else", so that goes as plain text, with its bytes and its name unchanged. */
export function asDocument({ name }: OutgoingFile): Form {
  const known = mediaTypeOf(name);
  return { type: "document", mediaType: DOCUMENT.test(known) ? known : "text/plain", fields: { filename: name } };
}
