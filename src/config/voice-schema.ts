import { z } from "zod";
import { type LlmConfig, providersOf } from "./llm-schema.ts";
import type { Secret } from "./secret.ts";
import { secret, text, timeLimit, url } from "./values.ts";

const server = z.strictObject({
  api_key: secret.optional().describe("The service's key. A local server needs none."),
  base_url: url.optional().describe("Another server that speaks this service's protocol."),
  local: z.boolean().optional().describe("It costs nothing. Default: true for a private address with no key."),
});

export const voiceSchema = z.strictObject({
  stt_provider: text
    .optional()
    .describe("Transcribes voice notes: `openai`, `deepgram`, or a name from `[[llm.providers]]`."),
  stt_model: text.optional().describe("Default: `whisper-1`, or `nova-3` on Deepgram."),
  stt_price_per_minute: z.number().min(0).optional().describe("In dollars. Default: 0.006."),
  language: text.optional().describe("The language of voice notes, such as `de`. Default: detected in each."),
  tts_provider: text.optional().describe("Speaks replies: `openai`, or a name from `[[llm.providers]]`."),
  tts_model: text.default("tts-1").describe("The model that speaks."),
  tts_voice: text.default("alloy").describe("The server's name for a voice."),
  tts_price_per_1k_chars: z.number().min(0).optional().describe("In dollars. Default: 0.015 for `tts-1`, else 0.03."),
  auto_voice_reply: z.boolean().default(false).describe("Answer a voice note with speech as well as text."),
  timeout: timeLimit.prefault("2m").describe("How long transcribing or speaking may take."),
  openai: server.optional(),
  deepgram: server.optional(),
});
export type VoiceConfig = z.output<typeof voiceSchema>;

export interface VoiceServer {
  readonly name: string;
  readonly type: "openai" | "deepgram";
  readonly api_key?: Secret | undefined;
  readonly base_url?: string | undefined;
  readonly local?: boolean | undefined;
}

type Sections = { readonly voice: VoiceConfig; readonly llm: LlmConfig };

/** The server for one of the two jobs, or else what is wrong. `openai` is `[voice.openai]`, or else `[llm.openai]`. */
export function voiceServer({ voice, llm }: Sections, job: "stt" | "tts"): VoiceServer | string {
  const name = voice[`${job}_provider`];
  if (!name) return `voice.${job}_provider is not set. Set it to "openai".`;
  if (name === "deepgram" && job === "tts")
    return 'Deepgram is only for transcribing. Set voice.tts_provider to "openai".';
  const own = name === "openai" || name === "deepgram" ? voice[name] : undefined;
  const shared = providersOf(llm).find((each) => each.name === name && ["openai", "vllm"].includes(each.type));
  const found = [own, shared].find((each) => each?.api_key ?? each?.base_url);
  if (found) return { ...found, name, type: name === "deepgram" ? name : "openai" };
  return name === "openai" || name === "deepgram"
    ? `voice.${job}_provider is "${name}", which has no key. Add api_key under [voice.${name}].`
    : `voice.${job}_provider names no provider of the type openai. Use "openai", or add it to [[llm.providers]].`;
}

/** Voice that is half set up stops nothing else. */
export function voiceNotes(sections: Sections): string[] {
  const { stt_provider, auto_voice_reply } = sections.voice;
  const jobs = [...(stt_provider ? (["stt"] as const) : []), ...(auto_voice_reply ? (["tts"] as const) : [])];
  return jobs.map((job) => voiceServer(sections, job)).filter((server) => typeof server === "string");
}
