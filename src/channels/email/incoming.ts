/** What a mail says, as a message. */

import PostalMime, { type Email, type Attachment as Part } from "postal-mime";
import type { Attachment, Bounce, Incoming, Sender } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import { htmlToText } from "../text/from-html.ts";
import { ancestorsOf, idsIn, oneLine, readOurId, threadOf } from "./threads.ts";
import { type Trimmed, trim } from "./trimming.ts";

const MAX_TEXT_CHARS = 100_000;
const PARSING = { forceRfc822Attachments: true, maxNestingDepth: 20, maxPartCount: 500 };
const NOWHERE = new URL("about:blank");
const FORWARD_SUBJECT = /^(fwd?|wg|tr|rv):/i;
const FORWARD_LINE = /^[> ]{0,4}(-{3,10} ?Forwarded message ?-{3}|Begin forwarded message:)/im;
const SIGNATURE = /^application\/(x-)?(pgp|pkcs7)-signature$/;
const ENCRYPTED = /^application\/(pgp-encrypted|(x-)?pkcs7-mime)$/;

export interface Reading {
  readonly key: string;
  readonly sender: Sender;
  readonly ourAddress: string;
  /** Whether the conversation has a message from this thread. */
  knows(thread: string): boolean;
  /** What `download` needs for the attachment with this index. */
  refOf(index: number): string;
}

/** Rejects if the mail is beyond the parser's limits. */
export function parseMail(source: Buffer): Promise<Email> {
  return PostalMime.parse(source, PARSING);
}

export function parseHeaders(source: Buffer): Promise<Email> {
  const end = source.indexOf("\r\n\r\n");
  return parseMail(end < 0 ? source : source.subarray(0, end + 4));
}

export async function toIncoming(mail: Email, reading: Reading, signal: AbortSignal): Promise<Incoming> {
  const { key, sender } = reading;
  const thread = threadOf(mail, key);
  const subject = oneLine(mended(mail.subject ?? ""));
  const body = await bodyOf(mail, signal);
  const ancestors = ancestorsOf(mail);
  const forwarded = FORWARD_SUBJECT.test(subject) || FORWARD_LINE.test(body) || undefined;
  const { written, history }: Trimmed = forwarded ? { written: body.trim() } : trim(body, ancestors.length > 0);
  // What we said in this thread is in the conversation already. Anything else that is quoted may be news to it.
  const isNews = history?.text && !readOurId(ancestors.at(-1)).thread;
  const isEncrypted = mail.attachments.some(({ mimeType }) => ENCRYPTED.test(mimeType));
  const attachments = mail.attachments.flatMap((part, index) =>
    isEncrypted || SIGNATURE.test(part.mimeType) ? [] : toAttachment(part, reading.refOf(index)),
  );
  return {
    key,
    sender,
    thread,
    chat: sender.id,
    messageId: idsIn(mail.messageId)[0],
    addressed: true,
    text: withSubject(written, reading.knows(thread) ? "" : subject),
    forwarded,
    quote: isNews ? { ...authorIn(history.attribution, reading), text: history.text } : undefined,
    attachments: attachments.length > 0 ? attachments : undefined,
    unreadable: isEncrypted ? "encrypted mail" : undefined,
  };
}

/** If this is a report (RFC 3464) that a mail of ours has failed for good. */
export function bounceIn(source: Buffer): Bounce | undefined {
  const report = source.toString("latin1");
  if (!/^Content-Type: *message\/(global-)?delivery-status/im.test(report) || !/^Action: *failed/im.test(report))
    return undefined;
  const { nonce } = readOurId(/^Message-ID:\s{0,9}(<hallporter\.\S+)/im.exec(report)?.[1]);
  const status = /^Status: *(\d\.\d{1,3}\.\d{1,3})/im.exec(report)?.[1] ?? "unknown";
  return nonce ? { nonce, reason: `the mail came back with the status ${status}` } : undefined;
}

async function bodyOf({ text, html = "" }: Email, signal: AbortSignal): Promise<string> {
  const body = text?.trim() ? text : await htmlToText(html, NOWHERE, MAX_TEXT_CHARS, signal);
  const cut = body.length > MAX_TEXT_CHARS ? `\n[Cut after ${MAX_TEXT_CHARS} characters.]` : "";
  return mended(body.slice(0, MAX_TEXT_CHARS).toWellFormed()) + cut;
}

/** Some versions of Node read windows-1252 as Latin-1 unless they stream, and lose its quotes and its euro sign. */
function mended(text: string): string {
  const decoder = new TextDecoder("windows-1252");
  return text.replace(/[\x80-\x9f]+/g, (run) => decoder.decode(Buffer.from(run, "latin1"), { stream: true }));
}

/** A command must come first in order to be one. */
function withSubject(written: string, subject: string): string {
  if (!subject || /^[/!]\w+(\s|$)/.test(written)) return written;
  return written ? `Subject: ${subject}\n\n${written}` : subject;
}

function authorIn(attribution: string, { sender, ourAddress }: Reading): { author: string; ours?: boolean } {
  if (attribution.toLowerCase().includes(ourAddress)) return { author: "you", ours: true };
  return { author: attribution.toLowerCase().includes(sender.id) ? sender.name : "an earlier mail" };
}

function toAttachment({ mimeType, filename, content }: Part, ref: string): Attachment {
  return {
    ref,
    kind: kindOf(mimeType),
    name: filename ?? (mimeType === "message/rfc822" ? "mail.eml" : undefined),
    bytes: Buffer.byteLength(content),
  };
}
