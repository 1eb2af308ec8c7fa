import { z } from "zod";
import { toError } from "../../supervisor/outcome.ts";
import { ChannelError, type OutgoingFile } from "../channel.ts";
import { harmless, networkFailure } from "../network-failure.ts";
import { discard, type SlackClient } from "./client.ts";
import { slackFile } from "./payload.ts";

/** Slack takes 1 GB, but a file is held in memory while it is sent. */
export const MAX_UPLOAD_BYTES = 100_000_000;
const UPLOAD_TIMEOUT_MS = 300_000;

const fileInfo = z.object({ file: slackFile });
const uploadSlot = z.object({ upload_url: z.string(), file_id: z.string() });

/** `ref` is the file's address, or its id when the event withheld the address. */
export async function download(
  client: SlackClient,
  ref: string,
  signal: AbortSignal,
): Promise<AsyncIterable<Uint8Array>> {
  const response = await client.get(/^\w+$/.test(ref) ? await addressOf(client, ref, signal) : ref, signal);
  const { headers } = response;
  // To a token that may not read the file, Slack shows its sign-in page, with a status of 200.
  if (headers.get("content-type")?.startsWith("text/html") && !headers.has("content-disposition")) {
    discard(response);
    throw new ChannelError("refused", "Slack does not let the bot read it.");
  }
  return bytesOf(response);
}

/** Resolves to the file's id: Slack makes the message later, and does not say which it is. */
export async function upload(
  client: SlackClient,
  { channel, thread }: { channel: string; thread: string | undefined },
  { name, data }: OutgoingFile,
  signal: AbortSignal,
): Promise<string> {
  if (data.length === 0) throw new ChannelError("refused", "Slack takes no empty files");
  const { upload_url, file_id } = await harmless(
    client.read(signal, uploadSlot, (api) => api.files.getUploadURLExternal({ filename: name, length: data.length })),
  );
  await harmless(client.post(upload_url, new Blob([new Uint8Array(data)]), signal, UPLOAD_TIMEOUT_MS));
  const place = thread ? { channel_id: channel, thread_ts: thread } : { channel_id: channel };
  await client.call(signal, (api) =>
    api.files.completeUploadExternal({ files: [{ id: file_id, title: name }], ...place }),
  );
  return file_id;
}

async function addressOf(client: SlackClient, id: string, signal: AbortSignal): Promise<string> {
  const { file } = await client.read(signal, fileInfo, (api) => api.files.info({ file: id }));
  const address = file.url_private_download ?? file.url_private;
  if (!address) throw new ChannelError("refused", "Slack offers no download of it.");
  return address;
}

async function* bytesOf({ body }: Response): AsyncIterable<Uint8Array> {
  try {
    yield* body ?? [];
  } catch (error) {
    throw networkFailure("Slack", toError(error));
  }
}
