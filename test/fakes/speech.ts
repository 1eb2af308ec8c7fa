/** OpenAI's and Deepgram's speech routes, which refuse what those do. Its speech is a real recording. */
import { execSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

export const SPEECH_KEY = "a-key-for-speech";
const FORMATS = { ogg: /^OggS/, wav: /^RIFF/, mp3: /^ID3/ };
const recordings = new Map<string, Buffer>();

/** As WAV, or as the Opus in Ogg that chat apps send. */
export function recordingOf(words: string, format: "ogg" | "wav" = "ogg"): Buffer {
  const command = `espeak-ng --stdout '${words}'${format === "ogg" ? " | opusenc --quiet --ignorelength --bitrate 24 - -" : ""}`;
  if (!recordings.has(command)) recordings.set(command, execSync(command));
  return recordings.get(command);
}

export async function startSpeech() {
  const fake = {
    url: "",
    refused: [],
    heard: [],
    spoken: [],
    transcript: "What is on today?",
    seconds: undefined,
    /** By the path's last word: a status to answer with and no audio, or "hang". */
    faults: {},
    close: () => void server.close().closeAllConnections(),
  };

  const answer = async ({ url, headers }, body: Buffer) => {
    const { pathname, searchParams } = new URL(url, "http://speech");
    const scheme = pathname === "/v1/listen" ? "Token" : "Bearer";
    if (headers.authorization && headers.authorization !== `${scheme} ${SPEECH_KEY}`) throw new Error("Wrong key");
    if (pathname === "/v1/listen") {
      if (!headers["content-type"].startsWith("audio/")) throw new Error("Not audio");
      fake.heard.push({ ...Object.fromEntries(searchParams), audio: body });
      const channels = [{ alternatives: [{ transcript: fake.transcript }] }];
      return JSON.stringify({ metadata: { duration: fake.seconds }, results: { channels } });
    }
    if (pathname === "/v1/audio/transcriptions") {
      const { file, ...fields } = Object.fromEntries(await new Response(body, { headers }).formData());
      const audio = Buffer.from(await file.arrayBuffer());
      if (!fields.model || !FORMATS[file.name.split(".").at(-1)]?.test(audio.toString("latin1")))
        throw new Error("Invalid file format");
      fake.heard.push({ ...fields, audio });
      return JSON.stringify({
        text: fake.transcript,
        usage: fake.seconds && { type: "duration", seconds: fake.seconds },
      });
    }
    const request = JSON.parse(body.toString());
    if (pathname !== "/v1/audio/speech" || !request.model || !request.voice || !/^.{1,4096}$/s.test(request.input))
      throw new Error("Invalid request");
    const audio =
      request.response_format === "opus" ? recordingOf("Here is your answer.") : Buffer.from("ID3 and then frames");
    fake.spoken.push({ ...request, audio });
    return audio;
  };

  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const fault = fake.faults[/\w+(?=\?|$)/.exec(request.url)[0]];
    const refuse = (status: number, message: string) =>
      response.writeHead(status).end(JSON.stringify({ error: { message } }));
    if (fault) return fault === "hang" || refuse(fault, "Out of order");
    await answer(request, body).then(
      (content) => response.end(content),
      ({ message }) => {
        fake.refused.push(message);
        refuse(400, message);
      },
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  fake.url = `http://127.0.0.1:${server.address().port}`;
  return fake;
}
