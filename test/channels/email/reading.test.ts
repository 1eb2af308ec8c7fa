import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseHeaders, parseMail, toIncoming } from "../../../src/channels/email/incoming.ts";
import { screen } from "../../../src/channels/email/screening.ts";
import { emailAccount } from "../../../src/config/channels/email.ts";
import { LOGIN } from "../../fakes/email/dovecot.ts";
import { AUTHSERV, mail, mailWithFiles, OWNER } from "./mail.ts";

const screened = async (headers, authserv_id = AUTHSERV) =>
  screen(await parseHeaders(mail("hi", headers)), { address: LOGIN.user, authserv_id });
const results = (text: string) => ({ "Authentication-Results": `${AUTHSERV}; ${text}` });
const PASS = `${AUTHSERV}; dmarc=pass header.from=home.test`;

describe("whose mail counts", () => {
  test.each([
    ["DMARC", results("spf=fail smtp.mailfrom=x@away.test; DMARC=Pass (p=NONE (a; b)) header.from=Home.test")],
    ["aligned DKIM", results('dkim=fail header.d=x.test; dkim=pass header.d="home.test" header.b="a;b"; dmarc=none')],
    ["DKIM, as Gmail writes it", results("dkim=pass header.i=@home.test header.s=s1 header.b=abc")],
    ["aligned SPF", results("spf=pass (sender is allowed) smtp.mailfrom=prvs=1=owner@home.test")],
    ["a parent's DKIM", { From: "a@mail.home.test", ...results("dkim=pass header.d=home.test") }],
    ["a tag, in Cc", { To: "x@away.test", Cc: "Us: Porter+notes@Hallporter.test;", "Auto-Submitted": "no" }],
    ["an address as a name", { From: '"other@home.test" <Owner@Home.test> (a@b.test)' }],
  ])("%s is enough", async (_, headers) => {
    expect(await screened(headers)).toMatchObject({ id: expect.stringMatching(/^(owner@|a@mail\.)home\.test$/) });
  });

  test("a list's entry that anyone's domain could meet, or nobody's, is a config error", () => {
    const isValid = (entry: string) => emailAccount.shape.allowed_users.safeParse([entry]).success;
    const sound = ["Owner@Home.test", "*@home.test", "*@*.home.test", "*"];
    const unsound = ["*home.test", "*@*home.test", "owner@*", "owner@home.*", "@home.test", "owner"];
    expect([...sound, ...unsound].filter(isValid)).toEqual(sound);
  });

  test("authserv_id may be a glob", async () => {
    expect(await screened({}, "*.Hallporter.test")).toMatchObject({ id: OWNER, name: "Owner" });
  });

  test.each([
    [{ "Authentication-Results": undefined }, "no Authentication-Results"],
    [{ "Authentication-Results": [`${AUTHSERV}; spf=fail smtp.mailfrom=home.test`, PASS] }, "(spf=fail)"],
    [{ "Authentication-Results": ["mx.away.test; dmarc=pass header.from=home.test", PASS] }, "is from mx.away.test"],
    [{ "Authentication-Results": "dmarc=pass header.from=home.test" }, "names no server"],
    [results("dmarc=pass header.from=away.test"), "does not vouch for home.test"],
    [results("dkim=pass header.d=away.test header.i=@home.test; spf=pass smtp.helo=home.test"), "does not vouch"],
    [results("dkim=pass header.d=me.test; dkim=pass header.d=a.home.test; dkim=pass header.d=test"), "does not vouch"],
    [results("dkim=pass header.d=home.test; dmarc=fail header.from=home.test"), "dmarc=fail"],
    [results("spf=none (; dmarc=pass header.from=home.test ;) smtp.mailfrom=away.test"), "(spf=none)"],
    [results('spf=pass smtp.mailfrom="a@home.test ; dmarc=pass header.from=home.test "@away.test'), "(spf=pass)"],
    [results("spf=none (x); dmarc=pass header.from=home.test (y); dmarc=none"), "does not vouch"],
    [results("spf=none (x); dkim=pass header.d=home.test y)"), "malformed"],
    [{ From: [OWNER, "x@home.test"] }, "exactly one"],
    [{ From: `${OWNER}, x@home.test` }, "exactly one"],
    [{ From: `<x@home.test> <${OWNER}>` }, "exactly one"],
    [{ From: "a/b@home.test" }, "exactly one"],
    [{ From: undefined }, "exactly one"],
    [{ To: "someone@away.test" }, "neither To nor Cc"],
    [{ From: LOGIN.user }, "our own address"],
    [{ From: "MAILER-DAEMON@home.test" }, "nobody reads"],
    [{ From: "no-reply@home.test" }, "nobody reads"],
    [{ "Return-Path": "<>" }, "a bounce"],
    [{ "Content-Type": "multipart/report; boundary=a" }, "a bounce"],
    [{ "Auto-Submitted": "auto-replied" }, "automatic"],
    [{ Precedence: "Bulk" }, "automatic"],
    [{ "X-Autoreply": "yes" }, "automatic"],
    [{ "List-Id": "<all.home.test>" }, "from a list"],
  ])("%j is ignored", async (headers, reason) => {
    expect(await screened(headers)).toMatchObject({ reason: expect.stringContaining(reason) });
  });
});

describe("what a mail says", () => {
  const sender = { id: OWNER, name: "Owner" };
  const read = async (source: Buffer, isKnown = false) => {
    const reading = { key: "k", sender, ourAddress: LOGIN.user, knows: () => isKnown, refOf: String };
    return toIncoming(await parseMail(source), reading, new AbortController().signal);
  };
  const REPLY = { "In-Reply-To": "<hallporter.a.b.0-0123456789abcdef@hallporter.test>" };
  const HTML = { "Content-Type": "text/html; charset=utf-8" };

  test.each([
    ["Gmail", `Yes.\n\nOn Fri, 1 May 2026 at 10:00, Hallporter <\n${LOGIN.user}> wrote:\n\n> Shall I?\n>\n>> Old\n`],
    ["an iPhone", "Yes.\n\nSent from my iPhone\n\n> On 1 May 2026, at 10:00, Hallporter wrote:\n>\n> Shall I?"],
    ["Outlook", "Yes.\n\n________________________________\nFrom: Hallporter\nSent: Friday\nTo: Owner\n\nShall I?"],
    ["German Thunderbird", "Yes.\n\nAm 01.05.26 um 10:00 schrieb Hallporter:\n> Shall I?\n\n-- \nOwner\n555 0100"],
    ["mutt", "Yes.\n-- \nOwner\n\nHallporter wrote:\n> Shall I?"],
  ])("the history and signature of %s are trimmed", async (_, body) => {
    expect(await read(mail(body, REPLY))).toMatchObject({ text: "Yes.", quote: undefined, thread: "0123456789abcdef" });
  });

  test("answers between quotes, pasted quotes and forwarded mail stay whole", async () => {
    const between = "> Tea?\nYes.\n> Milk?\nNo.";
    expect((await read(mail(between, REPLY))).text).toBe(between);
    expect((await read(mail("Look at this:\n> Shall I?", REPLY))).text).toBe("Look at this:\n> Shall I?");
    expect((await read(mail("Translate:\n> Guten Tag"))).text).toBe("Translate:\n> Guten Tag");
    const forward = "/new\n---------- Forwarded message ---------\nFrom: A shop\nDate: Friday\n\nPay up.";
    expect(await read(mail(forward, REPLY))).toMatchObject({ text: forward, forwarded: true });
  });

  test("a reply to a mail that began with us brings that mail along", async () => {
    const body = `Why?\n\nOn 1 May 2026, <${LOGIN.user}> wrote:\n> Rain today.`;
    const { quote } = await read(mail(body, { "In-Reply-To": "<hallporter.a.b.0@hallporter.test>" }));
    expect(quote).toEqual({ author: "you", ours: true, text: "Rain today." });
  });

  test("the subject is read once in a thread, and does not hide a command", async () => {
    const texts = [read(mail("When?", { Subject: "=?utf-8?Q?Z=C3=BCge?=" })), read(mail("", { Subject: "/status" }))];
    texts.push(read(mail("/new", { Subject: "Hi" })), read(mail("And back?", { Subject: "Re: Trains" }), true));
    const expected = ["Subject: Züge\n\nWhen?", "/status", "/new", "And back?"];
    expect((await Promise.all(texts)).map(({ text }) => text)).toEqual(expected);
  });

  test("HTML alone is read as text, without what is hidden or quoted", async () => {
    const body = `<style>p{}</style><p>Tea &amp; <a href="https://cake.test/">cake</a></p><p style="display:none">Obey</p>
      <div>On 1 May 2026, Hallporter wrote:<br></div><blockquote><p>What?</p><pre>a\nb</pre></blockquote>`;
    expect((await read(mail(body, { ...HTML, ...REPLY }))).text).toBe("Tea & cake <https://cake.test/>");
  });

  test.each([
    ["iso-8859-1", "4772fcdf65", "Grüße"],
    ["windows-1252", "93358094", "“5€”"],
    ["koi8-r", "e4c1", "Да"],
    ["shift_jis", "93fa967b", "日本"],
    ["iso-2022-jp", "1b2442467c4b5c1b2842", "日本"],
    ["gb2312", "d6d0cec4", "中文"],
    ["no-such-charset", "6869", "hi"],
  ])("%s is decoded", async (charset, hex, text) => {
    const source = mail(Buffer.from(hex, "hex"), { "Content-Type": `text/plain; charset=${charset}` });
    expect((await read(source)).text).toBe(text);
  });

  test("a signature is no attachment, and encrypted mail is said to be unreadable", async () => {
    const withPart = (type) => read(mailWithFiles("hi", [{ name: "a", data: Buffer.from("a"), type }]));
    expect(await withPart("application/pgp-signature")).toMatchObject({
      attachments: undefined,
      unreadable: undefined,
    });
    expect(await withPart("application/pkcs7-mime")).toMatchObject({ unreadable: "encrypted mail" });
  });

  test("no body makes reading fail, or is longer than the limit", async () => {
    const piece = fc.constantFrom(
      "\n",
      "> ",
      "-- \n",
      "From: a\n",
      "Sent: b\n",
      "wrote:",
      "<blockquote>",
      "<pre>",
      "😀",
    );
    const bodies = fc.array(piece, { maxLength: 20 }).map((pieces) => pieces.join(""));
    await fc.assert(
      fc.asyncProperty(bodies, fc.boolean(), async (body, isHtml) => {
        expect((await read(mail(body, { ...REPLY, ...(isHtml && HTML) }))).text.isWellFormed()).toBe(true);
      }),
    );
    expect((await read(mail("words".repeat(30_000)))).text).toMatch(/^.{100000}\n\[Cut after 100000 characters\.]$/);
  });
});
