/** For a platform that tells files apart by their media type. */
import { extname } from "node:path";
import type { FileKind } from "./channel.ts";

const OFFICE = "application/vnd.openxmlformats-officedocument";
const BY_EXTENSION = new Map(
  Object.entries({
    png: "image/png",
    jpg: "image/jpeg",
    jpeg: "image/jpeg",
    gif: "image/gif",
    webp: "image/webp",
    mp4: "video/mp4",
    mov: "video/quicktime",
    webm: "video/webm",
    mp3: "audio/mpeg",
    m4a: "audio/mp4",
    aac: "audio/aac",
    ogg: "audio/ogg",
    opus: "audio/ogg",
    wav: "audio/wav",
    pdf: "application/pdf",
    doc: "application/msword",
    xls: "application/vnd.ms-excel",
    ppt: "application/vnd.ms-powerpoint",
    docx: `${OFFICE}.wordprocessingml.document`,
    xlsx: `${OFFICE}.spreadsheetml.sheet`,
    pptx: `${OFFICE}.presentationml.presentation`,
    txt: "text/plain",
  }),
);

export function mediaTypeOf(fileName: string): string {
  return BY_EXTENSION.get(extname(fileName).slice(1).toLowerCase()) ?? "application/octet-stream";
}

export function kindOf(mediaType: string): FileKind {
  if (/^image\/(?!svg)/.test(mediaType)) return "image";
  return mediaType.startsWith("video/") ? "video" : mediaType.startsWith("audio/") ? "audio" : "document";
}
