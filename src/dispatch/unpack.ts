/** Turns a stored request into what the model is shown: its quote, its skills, and its files. */

import type { Agent } from "../agent/roster.ts";
import { describeSkill, skillNamed, skillsCalledBy } from "../agent/skills/library.ts";
import type { Skill } from "../agent/skills/parse.ts";
import type { Cast, Opening } from "../agent/turn.ts";
import { Refusal } from "../config/refusal.ts";
import { receiveAll, type Senses } from "./attachments.ts";
import type { OpenTurn, Request } from "./inbox.ts";

const MAX_QUOTE_CHARS = 4000;

export interface Unpacked {
  /** Nothing when no part of the message can be used. */
  readonly opening: Opening | undefined;
  /** A sentence for the sender about each part that cannot. */
  readonly complaints: readonly string[];
}

export async function unpack(
  { id, request }: OpenTurn,
  senses: Senses,
  { workspace, agent, speaker }: Pick<Cast, "workspace" | "agent" | "speaker">,
  signal: AbortSignal,
): Promise<Unpacked> {
  const { text, quote, attachments = [], unreadable } = request;
  const pieces = await receiveAll(id, attachments, senses, { workspace, speaker }, signal);
  if (unreadable) pieces.push({ complaint: `I can't read ${unreadable}. Try text, a photo or a file.` });

  const complaints = pieces.flatMap(({ complaint }) => complaint ?? []);
  const notes = pieces.flatMap(({ note }) => note ?? []);
  if (complaints.length > 0 && notes.length === 0 && !text.trim()) return { opening: undefined, complaints };
  const context = [
    ...(quote ? [`[In reply to ${quote.author}:]\n${quote.text.slice(0, MAX_QUOTE_CHARS).replace(/^/gm, "> ")}`] : []),
    ...notes,
    ...(request.extra ? [request.extra.text] : []),
    ...skillsFor(request, agent).map(describeSkill),
    ...complaints.map((complaint) => `[The sender was told: ${complaint}]`),
  ].join("\n\n");
  const images = pieces.flatMap(({ image }) => image ?? []);
  return {
    opening: {
      text: [text, ...pieces.map(({ said }) => said)].filter(Boolean).join("\n\n"),
      context,
      images,
      untrusted: untrustedIn(
        request,
        pieces.some(({ note, said }) => note && !said),
      ),
      influence: request.delegation?.influence,
    },
    complaints,
  };
}

function skillsFor({ skill: name, text }: Request, { skills }: Agent): Skill[] {
  if (name === undefined) return skillsCalledBy(skills, text);
  const skill = skillNamed(skills, name);
  if (!skill)
    throw new Refusal(`There is no skill "${name}". Check its name, and \`hallporter status\` for a broken one.`);
  return [skill];
}

function untrustedIn(request: Request, hasFiles: boolean): string | undefined {
  const { speaker, quote, forwarded, extra, delegation, untrusted } = request;
  if (delegation || extra) return delegation?.influence ?? extra?.untrusted;
  if (untrusted) return untrusted;
  if (speaker.role === "guest") return "a guest";
  if (hasFiles) return "a document";
  if (forwarded) return "a forwarded message";
  return quote && speaker.inGroup && !quote.ours ? "a quoted message" : undefined;
}
