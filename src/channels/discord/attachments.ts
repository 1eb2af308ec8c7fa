/** Files that people send. Their links are signed and expire, so a ref also says where to get a fresh one. */

import { Routes } from "discord.js";
import { z } from "zod";
import { toError } from "../../supervisor/outcome.ts";
import { type Attachment, ChannelError } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import { connectionFailure, type DiscordClient } from "./client.ts";
import * as wire from "./wire.ts";

const PREVIEW_EDGE_PIXELS = 1568;

const storedRef = z.object({
  channel: z.string(),
  message: z.string(),
  file: z.string(),
  url: z.string(),
  isPreview: z.boolean(),
});
type Ref = z.output<typeof storedRef>;

export function attachmentsOf(message: wire.Message): Attachment[] {
  return filesOf(message).map((file) => {
    const kind = file.waveform === undefined ? kindOf(file.content_type ?? "") : "voice";
    const refTo = (url: string, isPreview: boolean): string =>
      JSON.stringify({ channel: message.channel_id, message: message.id, file: file.id, url, isPreview } satisfies Ref);
    const preview = kind === "image" ? previewUrl(file) : undefined;
    return {
      kind,
      name: file.filename,
      bytes: file.size,
      ref: refTo(file.url, false),
      previewRef: preview && refTo(preview, true),
    };
  });
}

export async function download(
  client: DiscordClient,
  stored: string,
  signal: AbortSignal,
): Promise<AsyncIterable<Uint8Array>> {
  const ref = storedRef.parse(JSON.parse(stored));
  const bytes = (await fetchFile(ref.url, signal)) ?? (await fetchAfresh(client, ref, signal));
  if (!bytes) throw new ChannelError("refused", "Discord no longer has it. Send it again.");
  return bytes;
}

async function fetchAfresh(
  client: DiscordClient,
  ref: Ref,
  signal: AbortSignal,
): Promise<AsyncIterable<Uint8Array> | undefined> {
  const message = await client.get(Routes.channelMessage(ref.channel, ref.message), wire.message, signal);
  const file = filesOf(message).find(({ id }) => id === ref.file);
  const url = file && (ref.isPreview ? previewUrl(file) : file.url);
  return url ? fetchFile(url, signal) : undefined;
}

/** Nothing if the link no longer works. */
async function fetchFile(url: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array> | undefined> {
  const { ok, status, body } = await fetch(url, { signal }).catch((error: unknown) => {
    throw connectionFailure(toError(error));
  });
  if (ok && body) return body;
  await body?.cancel().catch(() => {});
  if (status >= 500 || status === 429) throw new ChannelError("unreachable", `Discord answered ${status}.`);
  return undefined;
}

function filesOf(message: wire.Message): wire.AttachmentInfo[] {
  return [message, ...message.message_snapshots.map((each) => each.message)].flatMap((each) => each.attachments);
}

/** Discord's media proxy scales and converts an image that it was able to measure. */
function previewUrl({ proxy_url, width, height }: wire.AttachmentInfo): string | undefined {
  if (!width || !height || !URL.canParse(proxy_url)) return undefined;
  const scale = Math.min(1, PREVIEW_EDGE_PIXELS / Math.max(width, height));
  const scaled = (pixels: number): string => String(Math.max(1, Math.round(pixels * scale)));
  const url = new URL(proxy_url);
  url.searchParams.set("format", "webp");
  url.searchParams.set("width", scaled(width));
  url.searchParams.set("height", scaled(height));
  return url.href;
}
