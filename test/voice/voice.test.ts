import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { MessageFlags } from "discord.js";
import { expect, test } from "vitest";
import { audioExtension, opusSeconds } from "../../src/channels/audio.ts";
import { llmSchema } from "../../src/config/llm-schema.ts";
import { parseConfig } from "../../src/config/load.ts";
import { Refusal } from "../../src/config/refusal.ts";
import { voiceSchema } from "../../src/config/voice-schema.ts";
import { spokenReply } from "../../src/dispatch/speech.ts";
import { likelySeconds } from "../../src/voice/voice.ts";
import { onPlatform } from "../channels/stage.ts";
import { recordingOf, SPEECH_KEY, startSpeech } from "../fakes/speech.ts";
import { scratchFolder } from "../support/install.ts";
import { bash, script } from "../support/tools.ts";
import { lastSaid, merge, startWorld, strictly } from "../support/world.ts";

const WORDS = "What is on today?";
const note = (data = recordingOf(WORDS)) => ({ file: { kind: "voice", name: "note.ogg", data } });

async function voiceWorld(voice = {}, more = {}) {
  const speech = strictly(await startSpeech());
  const server = { api_key: SPEECH_KEY, base_url: `${speech.url}/v1` };
  const world = await startWorld({
    voice: merge({ stt_provider: "openai", tts_provider: "openai", openai: server, deepgram: server }, voice),
    telegram: { stream: false },
    ...more,
  });
  const costs = () =>
    world.daemon.query("SELECT model, round(usd, 6) AS usd, source FROM costs WHERE purpose = 'voice'");
  return { ...world, speech, costs };
}

test("the transcript is the owner's own message, the audio is kept, speech leaves out markup, and both are paid for", async () => {
  const { speech, daemon, telegram, model, ask, costs } = await voiceWorld(
    { auto_voice_reply: true, language: "en", tts_voice: "nova" },
    { session: { tier: "autonomous" } },
  );
  speech.seconds = 30;
  const act = script(bash("true"));
  model.respond = (request) =>
    act(request) === "Done." ? "**Two** [things](https://example.com):\n\n```\ncode\n```" : act(request);
  // An attached document would have made the command ask first.
  expect(await ask("", note())).toMatch(/^Two things/);
  await daemon.settled();
  expect(speech.heard).toEqual([{ model: "whisper-1", language: "en", audio: recordingOf(WORDS) }]);
  expect(daemon.query("SELECT text FROM messages WHERE role = 'user'")).toEqual([{ text: WORDS }]);
  const kept = /saved as (\S+)\]/.exec(lastSaid(model.requests[0]))[1];
  expect(readFileSync(join(daemon.home, "workspace/default", kept))).toEqual(recordingOf(WORDS));
  expect(speech.spoken).toMatchObject([{ input: "Two things:", voice: "nova", response_format: "opus" }]);
  expect(telegram.calls("sendVoice")).toHaveLength(1);
  expect(costs()).toEqual([
    { model: "openai/whisper-1", usd: 0.003, source: "bundled" },
    { model: "openai/tts-1", usd: 0.000165, source: "bundled" },
  ]);

  model.respond = () => "A sentence of some length. ".repeat(400);
  await ask("typed");
  await daemon.settled();
  expect(speech.spoken).toHaveLength(1);
  await ask("", note());
  await daemon.settled();
  expect(speech.spoken[1].input).toMatch(/^.{3000,4096}$/s);

  // As if it had died with the speech on disk, just before the turn's last commit.
  let open = { id: 0, request: "" };
  model.respond = () => {
    [open] = daemon.query("SELECT id, quote(request) AS request FROM inbox WHERE outcome IS NULL");
    return "Once.";
  };
  await ask("", note());
  await daemon.settled();
  const paid = () => [speech.heard.length, model.requests.length, speech.spoken.length, costs().length];
  const before = paid();
  const resume = async (...changes) => {
    await daemon.kill();
    daemon.query(`UPDATE inbox SET outcome = NULL, request = ${open.request} WHERE id = ${open.id}`);
    for (const change of ["DELETE FROM outbox", ...changes]) daemon.query(change);
    await daemon.start();
    await daemon.settled();
  };
  await resume();
  expect([telegram.calls("sendVoice").length, paid()]).toEqual([4, before]);
  await resume("UPDATE messages SET text = 'Otherwise.' WHERE text = 'Once.'");
  expect(speech.spoken.slice(2).map(({ input }) => input)).toEqual(["Once.", "Otherwise."]);
});

test("Deepgram hears a WAV, and a recording is refused once a ceiling is reached", async () => {
  const { speech, daemon, model, ask, costs } = await voiceWorld(
    { stt_provider: "deepgram", stt_price_per_minute: 4 },
    { costs: { person_limit: 0.5, daily_limit: 100 } },
  );
  speech.seconds = 6;
  const wav = recordingOf(WORDS, "wav");
  expect(await ask("", note(wav))).toMatch(/is 80% used/);
  await expect.poll(() => model.requests).toHaveLength(1);
  expect(speech.heard).toEqual([{ model: "nova-3", smart_format: "true", detect_language: "true", audio: wav }]);
  expect(costs()).toEqual([{ model: "deepgram/nova-3", usd: 0.4, source: "config" }]);
  await daemon.settled();
  await ask("", note(wav));
  await daemon.settled();
  expect(await ask("", note(wav))).toMatch(
    /^I could not transcribe your voice note\. The daily limit for User 42 of \$0\.50 is used up/,
  );
  expect(speech.heard).toHaveLength(2);
});

test("a failure is said in text, costs nothing unless it may have been billed, and loses no audio", async () => {
  const { speech, daemon, telegram, model, ask, costs, configure } = await voiceWorld({ auto_voice_reply: true });
  speech.faults.transcriptions = 503;
  expect(await ask("", note())).toMatch(
    /^I could not transcribe your voice note\. openai did not answer .* Please type it\.$/,
  );
  expect([model.requests, costs()]).toEqual([[], []]);
  expect(
    readdirSync(join(daemon.home, "workspace"), { recursive: true }).filter((name) => name.endsWith(".ogg")),
  ).toHaveLength(1);

  speech.faults = { speech: 401 };
  expect(await ask("", note())).toMatch(/^echo: What is on today/);
  await expect.poll(() => telegram.texts().at(-1)).toMatch(/^\(I could not say that aloud\. openai refused the key/);
  speech.faults = { speech: 200 };
  await ask("", note());
  await expect.poll(() => telegram.texts().at(-1)).toContain("openai's answer is not opus");
  expect(costs().at(-1).model).toBe("openai/tts-1");
  speech.transcript = " ";
  expect(await ask("", note())).toContain("I heard no words in it");

  speech.faults.transcriptions = "hang";
  configure({ voice: { timeout: "50ms" } });
  await expect.poll(() => daemon.log).toContain("reloaded");
  expect(await ask("", note())).toContain("(voice.timeout)");
  expect(daemon.query("SELECT state FROM costs WHERE purpose = 'voice'").at(-1)).toEqual({ state: "estimated" });
  expect(daemon.log).not.toContain(WORDS);
});

test("a turn that runs out of time while it speaks keeps its answer, and one that is stopped does not", async () => {
  const voice = voiceSchema.parse({ auto_voice_reply: true, tts_provider: "openai", openai: { api_key: SPEECH_KEY } });
  const parts = {
    config: () => ({ voice, llm: llmSchema.parse({}) }),
    accounts: new Map([["telegram", { channel: { upload: {} } }]]),
    budget: { admit: (_, signal) => Promise.reject(signal.reason) },
    redact: String,
  };
  const open = { id: 1, request: { replyTo: { account: "telegram" }, attachments: [{ kind: "voice" }] } };
  const workspace = { received: scratchFolder(), resolve: String };
  const cutBy = (reason) => spokenReply(parts, open, { workspace, signal: AbortSignal.abort(reason) }, "Hello.");
  expect(await cutBy(new Refusal("Time is up."))).toEqual({ markdown: "(I could not say that aloud. Time is up.)" });
  await expect(cutBy("stopped")).rejects.toBe("stopped");
});

test("a local Whisper needs no key and costs nothing, and Discord gets a real voice message", async () => {
  const speech = strictly(await startSpeech());
  const llm = {
    default_provider: "openai",
    providers: [{ name: "home", type: "openai", base_url: `${speech.url}/v1` }],
  };
  const voice = { stt_provider: "home", stt_model: "small", tts_provider: "home", auto_voice_reply: true };
  const { app, daemon } = await onPlatform("discord", {}, { llm, voice });
  app.say("", note());
  await expect.poll(() => app.seen()).toHaveLength(2);
  expect(app.fake.world.messages.at(-1).flags).toBe(MessageFlags.IsVoiceMessage);
  expect(daemon.query("SELECT model, usd FROM costs WHERE source = 'local'")).toEqual([
    { model: "home/small", usd: 0 },
    { model: "home/tts-1", usd: 0 },
  ]);
});

test("a recording's kind and length are read from its bytes", () => {
  const [ogg, wav] = [recordingOf(WORDS), recordingOf(WORDS, "wav")];
  expect([ogg, wav, Buffer.from("\0\0\0 ftypM4A "), Buffer.from("text")].map(audioExtension)).toEqual([
    "ogg",
    "wav",
    "m4a",
    undefined,
  ]);
  const wavSeconds = (wav.length - 44) / wav.readUInt32LE(28);
  expect(opusSeconds(ogg)).toBeCloseTo(wavSeconds, 1);
  expect([opusSeconds(wav), opusSeconds(ogg.subarray(0, 40))]).toEqual([undefined, undefined]);
});

test("voice that is half set up is a note, and stops nothing else", () => {
  const notesOn = (toml: string) => parseConfig(toml, { file: "/config.toml", home: "/", named: true }, {}).notes;
  expect(notesOn('[voice]\nstt_provider = "deepgram"\nauto_voice_reply = true')).toEqual([
    expect.stringContaining("Add api_key under [voice.deepgram]"),
    expect.stringContaining("voice.tts_provider is not set"),
  ]);
  expect(notesOn('[voice]\nstt_provider = "openai"\n[llm.openai]\napi_key = "sk-shared"')).toEqual([]);
});

test("a recording is charged by the length that it states, unless its size belies that", () => {
  const [ogg, wav] = [recordingOf(WORDS), recordingOf(WORDS, "wav")];
  expect(likelySeconds(wav)).toBeCloseTo(opusSeconds(ogg), 1);
  expect(likelySeconds(ogg)).toBe(opusSeconds(ogg));
  const m4a = Buffer.alloc(80_000);
  m4a.write("ftyp", 4);
  m4a.write("mvhd", 100);
  m4a.writeUInt32BE(600, 116);
  m4a.writeUInt32BE(6000, 120);
  expect([m4a, m4a.subarray(0, 110)].map(likelySeconds)).toEqual([10, 110 / 2000]);
  for (const samples of [1n, 2n ** 60n]) {
    const forged = Buffer.from(ogg);
    forged.writeBigInt64LE(samples, ogg.lastIndexOf("OggS") + 6);
    expect(likelySeconds(forged)).toBe(ogg.length / 2000);
  }
});
