/** Writes a mail. No header takes anyone's text as it came. */

import MailComposer, { type MailComposerOptions } from "nodemailer/lib/mail-composer";
import type { EmailConfig } from "../../config/channels/email.ts";
import type { Content, Envelope, OutgoingFile } from "../channel.ts";
import { READABLE, render, textOf } from "../text/rich-text.ts";
import { toHtml } from "../text/to-html.ts";
import { type Heading, idsIn, oneLine } from "./threads.ts";

const OWN_SUBJECT_CHARS = 70;

export interface Body extends Pick<MailComposerOptions, "text" | "html" | "attachments"> {
  /** For the subject of a mail that answers none. */
  readonly gist: string;
}

export function textBody({ text }: Content): Body {
  const gist = textOf(text).trimStart().split("\n", 1)[0] ?? "";
  return { gist, text: render(text, READABLE), html: toHtml(text) };
}

export function fileBody({ name, data }: OutgoingFile): Body {
  return { gist: name, text: name, attachments: [{ filename: oneLine(name), content: data }] };
}

export interface Addressing extends Pick<Envelope, "replyTo"> {
  readonly id: string;
  readonly recipient: string;
  /** Without one, the mail begins a thread. */
  readonly heading: Heading | undefined;
}

export function compose(
  { address, display_name }: EmailConfig,
  { id, recipient, heading, replyTo }: Addressing,
  { gist, ...body }: Body,
): Promise<Buffer> {
  const answered = idsIn(replyTo)[0] ?? heading?.references.at(-1);
  const mail = new MailComposer({
    ...body,
    from: { name: oneLine(display_name), address },
    to: { address: recipient },
    messageId: id,
    subject: heading ? `Re: ${heading.subject.replace(/^(re: ?)+/i, "")}` : oneLine(gist, OWN_SUBJECT_CHARS),
    inReplyTo: answered,
    references: heading?.references,
    headers: { "Auto-Submitted": heading ? "auto-replied" : "auto-generated", "X-Auto-Response-Suppress": "All" },
    newline: "windows",
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  return mail.compile().build();
}
