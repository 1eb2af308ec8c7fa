/** A turn's voice notes and its spoken reply. The code that talks to a speech server is loaded at the first of them. */

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Turn } from "../agent/turn.ts";
import type { Accounts } from "../channels/accounts.ts";
import { fromMarkdown } from "../channels/text/from-markdown.ts";
import { textOf } from "../channels/text/rich-text.ts";
import { split } from "../channels/text/split.ts";
import { Refusal } from "../config/refusal.ts";
import type { Redact } from "../config/secret.ts";
import { sha256 } from "../config/sha256.ts";
import { toError } from "../supervisor/outcome.ts";
import { replaceFile } from "../tools/files/safe-file.ts";
import type { VoiceParts } from "../voice/voice.ts";
import { withoutMarkers } from "./file-markers.ts";
import type { OpenTurn } from "./inbox.ts";
import type { Body } from "./outbox.ts";

/** OpenAI's limit. */
const MAX_SPOKEN_CHARS = 4096;

export interface SpeechParts extends VoiceParts {
  readonly accounts: Accounts;
  readonly redact: Redact;
}

/** Gives a recording's words, or rejects with why not. */
export type Ear = (file: string, signal: AbortSignal) => Promise<string>;

/** Nothing where voice notes are not transcribed. */
export function earFor(parts: SpeechParts, { payer }: Turn): Ear | undefined {
  if (!parts.config().voice.stt_provider) return undefined;
  return async (file, signal) => (await import("../voice/voice.ts")).hear(parts, await readFile(file), payer, signal);
}

/** What follows the text of a reply to a voice note: its speech, or why there is none. Rejects only if the turn is stopped. */
export async function spokenReply(
  parts: SpeechParts,
  { id, request }: OpenTurn,
  { workspace, payer, signal }: Turn,
  reply: string,
): Promise<Body | undefined> {
  const upload = request.replyTo && parts.accounts.get(request.replyTo.account)?.channel.upload;
  const wasSpoken = request.attachments?.some(({ kind }) => kind === "voice");
  const text = upload && wasSpoken && parts.config().voice.auto_voice_reply ? wordsToSpeak(reply) : "";
  if (!text) return undefined;
  const extension = upload?.voiceFormat ?? "ogg";
  try {
    // A turn that is resumed has paid for it already, unless a power cut or a restore has it answer in other words.
    const digest = sha256(text).slice(0, 8);
    const path = workspace.resolve(join(workspace.received, `reply-${id}-${digest}.${extension}`));
    if (!existsSync(path)) {
      const audio = await (await import("../voice/voice.ts")).speak(parts, { text, extension }, payer, signal);
      await replaceFile(path, audio);
    }
    return { markdown: "", file: { kind: "voice", path } };
  } catch (error) {
    // The answer is finished, so the turn's time limit costs only its speech.
    if (!(signal.reason instanceof Refusal)) signal.throwIfAborted();
    return { markdown: parts.redact(`(I could not say that aloud. ${toError(error).message})`) };
  }
}

/** Code and tables are for the eye. A long reply is cut where a message would be. */
function wordsToSpeak(markdown: string): string {
  const prose = fromMarkdown(withoutMarkers(markdown)).filter(
    ({ marks }) => !marks.some(({ type }) => type === "block"),
  );
  const [first = []] = split(prose, (part) => textOf(part).length <= MAX_SPOKEN_CHARS);
  return textOf(first).trim();
}
