/** The wire formats of speech. Each function makes one try, and rejects with a `ProviderError`. */
import { buffer } from "node:stream/consumers";
import { z } from "zod";
import { audioExtension } from "../channels/audio.ts";
import { mediaTypeOf } from "../channels/media-types.ts";
import { maybe } from "../config/lenient.ts";
import type { VoiceServer } from "../config/voice-schema.ts";
import { readJson } from "../llm/providers/stream.ts";
import { connect, type Server, trimUrl } from "../llm/providers/transport.ts";

export interface Hearing {
  readonly model: string;
  readonly language: string | undefined;
  readonly audio: Buffer;
}

export interface Transcript {
  readonly text: string;
  /** Where the server says how long the recording was. */
  readonly seconds: number | undefined;
}

export interface Speaking {
  readonly model: string;
  readonly voice: string;
  readonly text: string;
  readonly extension: "ogg" | "mp3";
}

const seconds = maybe(z.number().min(0));
const openaiAnswer = z.object({ text: z.string(), usage: z.object({ seconds }).nullish() });
const deepgramAnswer = z.object({
  metadata: z.object({ duration: seconds }),
  results: z.object({ channels: z.array(z.object({ alternatives: z.array(z.object({ transcript: z.string() })) })) }),
});

export function transcribe(server: VoiceServer, hearing: Hearing, signal: AbortSignal): Promise<Transcript> {
  return (server.type === "deepgram" ? askDeepgram : askOpenAi)(server, hearing, signal);
}

export async function synthesise(
  server: VoiceServer,
  { model, voice, text, extension }: Speaking,
  signal: AbortSignal,
): Promise<Buffer> {
  const request = { model, voice, input: text, response_format: extension === "ogg" ? "opus" : "mp3" };
  return buffer(await openAi(server).post("/audio/speech", request, signal));
}

async function askOpenAi(
  server: VoiceServer,
  { model, language, audio }: Hearing,
  signal: AbortSignal,
): Promise<Transcript> {
  const form = new FormData();
  form.set("model", model);
  if (language) form.set("language", language);
  // OpenAI goes by the name, and not by the bytes.
  const name = fileNameFor(audio);
  form.set("file", new Blob([audio], { type: mediaTypeOf(name) }), name);
  const encoded = new Response(form);
  const [mediaType, bytes] = [encoded.headers.get("content-type") ?? "", Buffer.from(await encoded.arrayBuffer())];
  const { text, usage } = await readJson(
    openaiAnswer,
    await openAi(server).upload("/audio/transcriptions", mediaType, bytes, signal),
  );
  return { text, seconds: usage?.seconds };
}

async function askDeepgram(
  { base_url = "https://api.deepgram.com", api_key }: VoiceServer,
  { model, language, audio }: Hearing,
  signal: AbortSignal,
): Promise<Transcript> {
  const query = new URLSearchParams({
    model,
    smart_format: "true",
    ...(language ? { language } : { detect_language: "true" }),
  });
  const server = connect(
    trimUrl(base_url, /\/v1$/),
    undefined,
    api_key ? { authorization: `Token ${api_key.reveal()}` } : {},
  );
  const { metadata, results } = await readJson(
    deepgramAnswer,
    await server.upload(`/v1/listen?${query}`, mediaTypeOf(fileNameFor(audio)), audio, signal),
  );
  return { text: results.channels[0]?.alternatives[0]?.transcript ?? "", seconds: metadata.duration };
}

function openAi({ base_url = "https://api.openai.com/v1", api_key }: VoiceServer): Server {
  return connect(new URL(base_url).pathname === "/" ? `${base_url}/v1` : base_url, api_key?.reveal());
}

function fileNameFor(audio: Buffer): string {
  return `voice.${audioExtension(audio) ?? "ogg"}`;
}
