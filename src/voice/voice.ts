/** Hearing and speaking, each under the ceilings. Their failures are `Refusal`s that say why. */

import pRetry from "p-retry";
import { audioExtension, statedSeconds } from "../channels/audio.ts";
import { formatDuration } from "../config/duration.ts";
import type { Live } from "../config/live.ts";
import { Refusal } from "../config/refusal.ts";
import type { Settings } from "../config/schema.ts";
import { type VoiceServer, voiceServer } from "../config/voice-schema.ts";
import type { Budget } from "../llm/costs/budget.ts";
import type { Payer } from "../llm/costs/ceilings.ts";
import { isLocal, type Price } from "../llm/costs/price.ts";
import { NO_USAGE } from "../llm/provider.ts";
import { ProviderError } from "../llm/provider-error.ts";
import { deadline } from "../supervisor/waiting.ts";
import { type Speaking, synthesise, transcribe } from "./servers.ts";

const MAX_AUDIO_MB = 25;
/** For a recording of unknown length: 16 kbit/s, which is as little as speech is sent in, so the guess errs high. */
const LEAST_BYTES_A_SECOND = 2000;
/** From Opus at its thinnest to WAV at its richest. A length that would mean another rate is not believed. */
const LIKELY_BYTES_A_SECOND = { least: 750, most: 400_000 };
const USUAL_PER_MINUTE = 0.006;
const RETRIES = 2;

export interface VoiceParts {
  readonly config: Live<Pick<Settings, "voice" | "llm">>;
  readonly budget: Budget;
}

interface Job {
  readonly server: VoiceServer;
  readonly model: string;
  /** Dollars for a unit, if the config says, and otherwise. */
  readonly prices: readonly [configured: number | undefined, usual: number];
  readonly units: number;
}

export async function hear(parts: VoiceParts, audio: Buffer, payer: Payer, signal: AbortSignal): Promise<string> {
  if (audio.length > MAX_AUDIO_MB * 1e6) throw new Refusal(`It is over ${MAX_AUDIO_MB} MB.`);
  const { stt_model, stt_price_per_minute: perMinute, language } = parts.config().voice;
  const server = serverFor(parts, "stt");
  const model = stt_model ?? (server.type === "deepgram" ? "nova-3" : "whisper-1");
  const units = likelySeconds(audio);
  const job: Job = { server, model, units, prices: [perMinute && perMinute / 60, USUAL_PER_MINUTE / 60] };
  const { text } = await paidFor(parts, job, payer, signal, (limit) =>
    transcribe(server, { model, language, audio }, limit),
  );
  if (!text.trim()) throw new Refusal("I heard no words in it.");
  return text.trim();
}

export async function speak(
  parts: VoiceParts,
  { text, extension }: Pick<Speaking, "text" | "extension">,
  payer: Payer,
  signal: AbortSignal,
): Promise<Buffer> {
  const { tts_model: model, tts_voice: voice, tts_price_per_1k_chars: per1k } = parts.config().voice;
  const server = serverFor(parts, "tts");
  const job: Job = {
    server,
    model,
    units: text.length,
    prices: [per1k && per1k / 1000, (model === "tts-1" ? 0.015 : 0.03) / 1000],
  };
  const { audio } = await paidFor(parts, job, payer, signal, async (limit) => ({
    audio: await synthesise(server, { model, voice, text, extension }, limit),
    seconds: undefined,
  }));
  // Checked once it is paid for, since the server bills for what it made.
  if (audioExtension(audio) !== extension)
    throw new Refusal(`${server.name}'s answer is not ${extension === "ogg" ? "opus" : "mp3"}.`);
  return audio;
}

export function likelySeconds(audio: Buffer): number {
  const { least, most } = LIKELY_BYTES_A_SECOND;
  const stated = statedSeconds(audio) ?? 0;
  const fitsItsSize = stated * least <= audio.length && audio.length <= stated * most;
  return fitsItsSize ? stated : audio.length / LEAST_BYTES_A_SECOND;
}

function serverFor({ config }: VoiceParts, job: "stt" | "tts"): VoiceServer {
  const server = voiceServer(config(), job);
  if (typeof server === "string") throw new Refusal(server);
  return server;
}

/** The server's own count of `seconds` takes the place of our guess. */
async function paidFor<Result extends { readonly seconds: number | undefined }>(
  { budget, config }: VoiceParts,
  job: Job,
  payer: Payer,
  signal: AbortSignal,
  call: (limit: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const { server, units } = job;
  const model = { name: `${server.name}/${job.model}`, price: () => priceOf(job) };
  using ticket = await budget.admit(
    { model, payer, purpose: "voice", inputTokens: 0, maxOutputTokens: 0, units },
    signal,
  );
  const { timeout } = config().voice;
  using limit = deadline(
    signal,
    timeout,
    () => new Refusal(`${server.name} took over ${formatDuration(timeout)} (voice.timeout).`),
  );
  try {
    const result = await pRetry(() => call(limit.signal), {
      signal: limit.signal,
      retries: RETRIES,
      minTimeout: 250,
      shouldRetry: ({ error }) => error instanceof ProviderError && error.transient,
    });
    await ticket.pay({ ...NO_USAGE, units: result.seconds ?? units }, "reported");
    return result;
  } catch (error) {
    // A call that we walked away from may be billed all the same.
    if (limit.signal.aborted) await ticket.pay({ ...NO_USAGE, units }, "estimated");
    limit.signal.throwIfAborted();
    if (!(error instanceof ProviderError)) throw error;
    const what = error.transient ? "did not answer" : error.kind === "auth" ? "refused the key" : "refused it";
    throw new Refusal(`${server.name} ${what} (${error.message.replace(/\.$/, "")}).`);
  }
}

function priceOf({ server, model, prices: [configured, usual] }: Job): Price {
  const free = { input: 0, output: 0 };
  if (configured !== undefined) return { ...free, source: "config", unit: configured };
  return isLocal({ ...server, type: "openai" }, model)
    ? { ...free, source: "local" }
    : { ...free, source: "bundled", unit: usual };
}
