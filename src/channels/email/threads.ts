/**
 * A thread is named after its first mail, and lies within its sender's chat, so no header can lead into another
 * person's. Our own Message-IDs hold its name, for mail programs that keep no References.
 */

import type { Email } from "postal-mime";
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import { sha256 } from "../../config/sha256.ts";
import type { ChannelMemory, Place } from "../channel.ts";

/** Printable ASCII alone, so that it can go back into a header as it is. */
const MESSAGE_ID = /<[!-;=?-~]{1,250}>/g;
const OUR_ID = /^<hallporter\.([\w.]+?)(?:-([\da-f]{16}))?@/;
const MAX_REFERENCES = 10;
const MAX_SUBJECT_CHARS = 200;

const heading = z.object({ subject: z.string(), references: z.array(z.string()) });
/** What a reply needs in order to be shown in its thread. The last reference is the mail to answer. */
export type Heading = z.output<typeof heading>;

export function idsIn(header = ""): string[] {
  return header.match(MESSAGE_ID) ?? [];
}

/** The same on each try of a send, so that the receiving side can drop a repeat. */
export function ourId(nonce: string, thread: string | undefined, address: string): string {
  return `<hallporter.${nonce}${thread ? `-${thread}` : ""}${address.slice(address.indexOf("@"))}>`;
}

export function readOurId(id = ""): { nonce?: string | undefined; thread?: string | undefined } {
  const [, nonce, thread] = OUR_ID.exec(id) ?? [];
  return { nonce, thread };
}

/** The mails that it follows, oldest first. */
export function ancestorsOf({ references, inReplyTo }: Email): string[] {
  return [...new Set([...idsIn(references), ...idsIn(inReplyTo)])];
}

/** `key` names a mail that has no id. */
export function threadOf(mail: Email, key: string): string {
  const ids = [...ancestorsOf(mail), ...idsIn(mail.messageId)];
  const named = ids.map((id) => readOurId(id).thread).find(Boolean);
  return named ?? sha256(ids[0] ?? key).slice(0, 16);
}

export function oneLine(text: string, maxChars: number = MAX_SUBJECT_CHARS): string {
  const line = text.replace(/[\p{Cc}\s]+/gu, " ").trim();
  return line.length > maxChars ? `${line.slice(0, maxChars - 1).toWellFormed()}…` : line;
}

export class Threads {
  readonly #memory: ChannelMemory;

  constructor(memory: ChannelMemory) {
    this.#memory = memory;
  }

  headingAt(place: Place): Heading | undefined {
    return heading.safeParse(jsonIn(this.#memory.get(keyOf(place)) ?? "")).data;
  }

  /** Runs `store`. The heading is written first, since a reply may follow at once, and is not kept for a stranger. */
  track(place: Place, mail: Email, store: () => void): void {
    const ids = [...ancestorsOf(mail), ...idsIn(mail.messageId).slice(0, 1)];
    const references = ids.filter((_, at) => at === 0 || at > ids.length - MAX_REFERENCES);
    this.#memory.set(keyOf(place), JSON.stringify({ subject: oneLine(mail.subject ?? ""), references }));
    store();
    if (!this.#memory.knows(place)) this.#memory.set(keyOf(place), undefined);
  }
}

function keyOf({ chat, thread }: Place): string {
  return `thread:${chat}/${thread}`;
}
