import { randomUUID } from "node:crypto";
import { DomUtils, parseDocument } from "htmlparser2";
import { expect } from "vitest";
import { LOGIN, startDovecot } from "../../fakes/email/dovecot.ts";
import { type SentMail, startSmtp } from "../../fakes/email/smtp.ts";
import { Wire } from "../../fakes/email/wire.ts";
import type { Driver, Saying, Seen } from "../platform.ts";
import { AUTHSERV, mail, mailWithFiles, OWNER } from "./mail.ts";

const USERS = { owner: OWNER, member: "member@home.test", stranger: "stranger@away.test", bot: "bot@home.test" };
const MEDIA_TYPES = { image: "image/png", document: "text/plain", audio: "audio/mpeg", video: "video/mp4" };
const FAULTS = { rate_limit: 451, refused: 550, hang: "hang" } as const;
/** A mail cannot claim a size, so it is given one that is over the limit once encoded. */
const HUGE_BYTES = 27 * 2 ** 20;

const absent = () => expect.unreachable("Mail has no such thing");

function toSeen({ messageId, text = "", html = "", inReplyTo, attachments: [file] }: SentMail): Seen {
  const shownAs = (tag) => DomUtils.getElementsByTagName(tag, parseDocument(html)).map(DomUtils.textContent);
  return {
    id: messageId,
    text: text.trimEnd(),
    bold: shownAs("strong"),
    blocks: shownAs("pre"),
    versions: [text.trimEnd()],
    replyTo: inReplyTo,
    buttons: [],
    file: file && { name: file.filename, data: Buffer.from(file.content) },
    pings: false,
    previews: shownAs("img").length > 0,
  };
}

/** All that one person says is one thread of mail, with no subject. */
export async function startEmail() {
  const [dovecot, smtp] = await Promise.all([startDovecot(), startSmtp()]);
  const wires = await Promise.all([dovecot, smtp].map(({ port }) => new Wire(port).up()));
  const [imapWire, smtpWire] = wires;
  const section = {
    address: LOGIN.user,
    password: LOGIN.pass,
    imap: `imap://127.0.0.1:${imapWire.port}`,
    smtp: `smtp://127.0.0.1:${smtpWire.port}`,
    authserv_id: AUTHSERV,
  };
  const roots = {};
  const history = new Map<string, string>();
  let last: Buffer;

  const say = (text: string, { from = "owner", quoting, file }: Saying = {}) => {
    const id = `<${randomUUID()}@home.test>`;
    const From = `${from[0].toUpperCase()}${from.slice(1)} <${USERS[from]}>`;
    const headers = { From, "Message-ID": id, References: roots[from], "In-Reply-To": quoting };
    const body = quoting ? `${text}\n\n${history.get(quoting)}` : text;
    const data = file?.claimedBytes ? Buffer.alloc(HUGE_BYTES) : file?.data;
    last = file ? mailWithFiles(body, [{ ...file, data, type: MEDIA_TYPES[file.kind] }], headers) : mail(body, headers);
    roots[from] ??= id;
    history.set(id, `On 1 May 2026 at 10:00, ${From} wrote:\n> ${text}`);
    dovecot.deliver(last);
    return id;
  };
  const down = async () => void (await Promise.all(wires.map((wire) => wire.down())));
  const isIdling = () => [...imapWire.said.values()].some((said) => said.endsWith(" IDLE\r\n"));

  const driver: Driver = {
    section,
    refusedSection: { ...section, password: "not the password" },
    users: USERS,
    refused: smtp.refused,
    chat: (_, who = "owner") => USERS[who],
    say,
    redeliver: () => void dovecot.deliver(last),
    command: (name, argument = "", saying = {}) => void say(`/${name} ${argument}`, saying),
    press: absent,
    react: absent,
    seen: (_, who = "owner") => smtp.sent.filter(({ recipients }) => recipients.includes(USERS[who])).map(toSeen),
    toasts: [],
    typed: false,
    acked: [],
    menu: undefined,
    failNextSend: (fault) => void smtp.faults.push(FAULTS[fault]),
    sendTimes: smtp.attempts,
    down,
    up: async () => void (await Promise.all(wires.map((wire) => wire.up()))),
    close: async () => void (await Promise.all([down(), dovecot.close(), smtp.close()])),
    get connected() {
      return isIdling();
    },
    /** IMAP has no acknowledgement. A client that idles has read all that it means to. */
    get acknowledged() {
      return isIdling();
    },
  };
  return Object.assign(driver, { dovecot, smtp, imapWire });
}
