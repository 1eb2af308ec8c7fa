/** The channel without a daemon around it, for what only its host could see or cause. */

import { chmodSync, rmSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { EmailChannel } from "../../../src/channels/email/email.ts";
import { Mailbox } from "../../../src/channels/email/mailbox.ts";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { emailAccount } from "../../../src/config/channels/email.ts";
import { strictly } from "../../support/world.ts";
import { bareMemory } from "../bare.ts";
import { startEmail } from "./driver.ts";
import { mail, mailWithFiles, OWNER } from "./mail.ts";

const DAY_MS = 86_400_000;
const { signal } = new AbortController();

/** Its host drops no repeat, so every one shows. */
async function startRig() {
  const app = strictly(await startEmail());
  const [received, ignored] = [[], []];
  const { memory, state } = bareMemory(received);
  const config = emailAccount.parse(app.section);
  const newChannel = (changes = {}) => new EmailChannel("email", { ...config, ...changes }, memory);
  const channel = newChannel();
  /** Resolves to the message of the error that ends it. */
  const listen = (host = {}, stop = new AbortController()) => {
    onTestFinished(() => stop.abort());
    const defaults = { receive: (all) => received.push(...all), ignore: ({ reason }) => ignored.push(reason) };
    return channel.listen({ ...defaults, progress() {}, signal: stop.signal, ...host }).catch(({ message }) => message);
  };
  /** Reads what is waiting, as a run does that is stopped once it idles. */
  const catchUp = async () => {
    await expect.poll(() => app.imapWire.said.size).toBe(0);
    const stop = new AbortController();
    using idle = vi.spyOn(Mailbox.prototype, "idle");
    const ended = listen({}, stop);
    await expect.poll(() => idle).toHaveBeenCalled();
    stop.abort();
    expect(await ended).toBeUndefined();
    await expect.poll(() => app.imapWire.said.size).toBe(0);
    return received.map(({ text }) => text);
  };
  return { ...app, app, config, channel, newChannel, listen, catchUp, received, ignored, state };
}

function later(ms: number) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + ms });
  onTestFinished(() => void vi.useRealTimers());
}

test("old mail is not answered, and a mailbox that is numbered anew loses and repeats nothing", async () => {
  const { dovecot, catchUp, received, newChannel, state } = await startRig();
  const ancient = dovecot.deliver(mail("deleted later"));
  dovecot.deliver(mail("last year's", { Date: new Date(Date.now() - 365 * DAY_MS).toUTCString() }));
  dovecot.deliver(mail("just before the first start"));
  expect(await catchUp()).toEqual([]);
  const withFile = dovecot.deliver(mailWithFiles("one", [{ name: "a.txt", data: Buffer.from("mine") }]));
  dovecot.deliver(
    mailWithFiles("two", [{ name: "a.txt", data: Buffer.from("not mine") }], { "Message-ID": undefined }),
  );
  expect(await catchUp()).toEqual(["one", "two"]);

  const before = JSON.parse(state.get("position"));
  rmSync(dovecot.pathOf(ancient));
  dovecot.deliver(mail("three"));
  dovecot.renumber();
  expect(await catchUp()).toEqual(["one", "two", "three"]);
  expect(JSON.parse(state.get("position"))).toEqual({
    ...before,
    validity: expect.not.stringMatching(before.validity),
  });

  const [{ ref }] = received[0].attachments;
  expect(String(await buffer(await newChannel().download(ref, signal)))).toBe("mine");
  rmSync(dovecot.pathOf(withFile));
  await expect(newChannel().download(ref, signal)).rejects.toMatchObject({ kind: "refused" });
});

test("a mail that could not be stored comes again, however much later, and what is old is then forgotten", async () => {
  const { dovecot, catchUp, listen, state } = await startRig();
  await catchUp();
  dovecot.deliver(mail("one"));
  const receive = () => {
    throw new Error("The disk is full.");
  };
  for (let tries = 0; tries < 3; tries++) expect(await listen({ receive })).toBe("The disk is full.");
  later(40 * DAY_MS);
  expect(await catchUp()).toEqual(["one"]);

  later(40 * DAY_MS);
  await catchUp();
  expect([...state.keys()].filter((key) => key.startsWith("taken:"))).toEqual([]);
  dovecot.renumber();
  expect(await catchUp()).toEqual(["one"]);
});

test("mail that is malformed, huge or unreadable to the server blocks nothing", async () => {
  const { dovecot, catchUp, listen, received, ignored } = await startRig();
  await catchUp();
  const locked = dovecot.deliver(mail("locked"));
  chmodSync(dovecot.pathOf(locked), 0);
  dovecot.deliver(Buffer.from([0, 255, 254, 10, 58, 13]));
  dovecot.deliver(mail("", { "X-Long": Array(9000).fill("a".repeat(40)), From: undefined }));
  dovecot.deliver(mail(""));
  const nested = Array.from(
    { length: 30 },
    (_, at) => `--${at}\nContent-Type: multipart/mixed; boundary=${at + 1}\n\n`,
  );
  dovecot.deliver(mail(nested.join(""), { "Content-Type": "multipart/mixed; boundary=0", Subject: "nested" }));
  dovecot.deliver(mailWithFiles("long", [{ name: "a", data: Buffer.alloc(400_000) }]));

  expect([await listen(), await listen()]).toEqual(Array(2).fill(expect.stringContaining("Mail cannot be read")));
  expect(await catchUp()).toEqual(["nested", "long"]);
  expect(received).toMatchObject([{ unreadable: "a mail with so many parts" }, { attachments: [{ bytes: 400_000 }] }]);
  const reasons = ["did not hand over mail 1", "From header", "From header", "no words"];
  expect(ignored).toEqual(reasons.map((reason) => expect.stringContaining(reason)));

  chmodSync(dovecot.pathOf(locked), 0o600);
  later(10 * 60_000);
  expect(await catchUp()).toEqual(["nested", "long", "locked"]);
});

test("a connection that goes silent while it idles is given up", async () => {
  const { app, imapWire, listen } = await startRig();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const progress = vi.fn();
  const ended = listen({ progress });
  await vi.waitUntil(() => app.connected, { timeout: 20_000, interval: 20 });
  await vi.advanceTimersByTimeAsync(60_000);
  await vi.waitUntil(() => progress.mock.calls.length === 2 && app.connected, { timeout: 20_000, interval: 20 });

  imapWire.freeze();
  await vi.advanceTimersByTimeAsync(90_000);
  expect(await ended).toContain("no answer in 30 s");
  expect(progress).toHaveBeenCalledTimes(2);
});

test("nobody's words become a header or markup, and a lost answer leaves the same Message-ID", async () => {
  const { dovecot, smtp, channel, catchUp, received } = await startRig();
  await catchUp();
  const Subject = "=?utf-8?Q?Hi=0D=0ABcc:_x@away.test?=";
  dovecot.deliver(mail("hi", { Subject, References: "<a@b> junk <c\td@e> =?utf-8?Q?=0A?=", "Message-ID": "<f@g>" }));
  await catchUp();
  const to = { account: "email", chat: OWNER, thread: received[0].thread };
  const message = { text: plain("<img src=x>\r\n.\r\nBcc: x@away.test"), nonce: "a.b.0" };

  smtp.faults.push("accept-then-reset");
  await expect(channel.send(to, message, signal)).rejects.toMatchObject({ kind: "uncertain" });
  const id = await channel.send(to, message, signal);
  const file = { name: 'a"\r\nBcc: x@away.test', data: Buffer.from("a"), nonce: "a.c.0" };
  await channel.upload.send({ account: "email", chat: OWNER }, file, signal);
  const reply = { messageId: id, subject: "Re: Hi Bcc: x@away.test", references: "<a@b> <f@g>", inReplyTo: "<f@g>" };
  expect(smtp.sent).toMatchObject([reply, reply, { subject: 'a" Bcc: x@away.test' }]);
  expect(smtp.sent.map(({ recipients, bcc }) => [recipients, bcc])).toEqual(Array(3).fill([[OWNER], undefined]));
  expect([smtp.sent[0].html.includes("<img"), smtp.sent[0].text]).toEqual([false, expect.stringContaining("Bcc")]);
  for (const chat of [`${OWNER},x@away.test`, `${OWNER}\r\nDATA`, "42"])
    await expect(channel.send({ ...to, chat }, message, signal)).rejects.toMatchObject({ kind: "refused" });
});

test("TLS is required except to loopback, and no password goes to a server that lacks it", async () => {
  const { app, config, smtp, newChannel } = await startRig();
  const parse = (imap: string) => emailAccount.safeParse({ ...app.section, imap }).data?.imap;
  const forms = [
    "imaps://a.test",
    "imap://a.test",
    "imap://127.0.0.1.a.test",
    "imap://[::1]:1143",
    "imaps://localhost",
  ];
  expect(forms.map((form) => `${parse(form).tls} ${parse(form).port}`)).toEqual([
    "implicit 993",
    "starttls 143",
    "starttls 143",
    "none 1143",
    "implicit 993",
  ]);
  expect(["a.test", "imaps://me:secret@a.test", "imap://a.test:99999"].filter(parse)).toEqual([]);

  for (const server of ["imap", "smtp"]) {
    const checked = newChannel({ [server]: { ...config[server], tls: "starttls" } }).check(signal);
    await expect(checked).rejects.toThrow(new RegExp(`STARTTLS.*check email\\.${server}`));
  }
  expect(smtp.logins).toEqual([]);
  await expect(newChannel({ mailbox: "Nope" }).check(signal)).rejects.toThrow('no folder "Nope"');
  const smtp_password = emailAccount.parse(app.refusedSection).password;
  await expect(newChannel({ smtp_password }).check(signal)).rejects.toThrow("email.smtp_password was refused");
  smtp.refused.length = 0;
});
