import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { EmailChannel } from "../../../src/channels/email/email.ts";
import { emailAccount } from "../../../src/config/channels/email.ts";
import { LOGIN, startDovecot } from "../../fakes/email/dovecot.ts";
import { startSmtp } from "../../fakes/email/smtp.ts";
import { bash, script } from "../../support/tools.ts";
import { lastSaid, never, prepareWorld, startWorld, strictly, transcript } from "../../support/world.ts";
import { onPlatform, sectionFor } from "../stage.ts";
import { startEmail } from "./driver.ts";
import { AUTHSERV, mail, mailWithFiles, OWNER } from "./mail.ts";

const NO_APPROVER = /^No owner can approve a call in chat.*invite --role owner/;

test("each thread is a conversation of its sender alone, and the log says why a mail was ignored", async () => {
  const { app, model, daemon } = await onPlatform("email", { allowed_users: ["Owner@Home.test", "*@home.test"] });
  const { dovecot, smtp } = app;
  model.respond = () => "Noted.";
  const forged = { "Authentication-Results": `${AUTHSERV}; dmarc=fail header.from=home.test` };
  dovecot.deliver(mail("private words", { Subject: "private subject", ...forged }));
  dovecot.deliver(mail("one", { Subject: "Trains", "Message-ID": "<1@home.test>", "Reply-To": "x@away.test" }));
  await expect.poll(() => smtp.sent).toHaveLength(1);
  const [reply] = smtp.sent;
  expect(reply).toMatchObject({ recipients: [OWNER], subject: "Re: Trains", inReplyTo: "<1@home.test>" });
  expect(reply.headers).toContainEqual(expect.objectContaining({ key: "auto-submitted", value: "auto-replied" }));

  const answering = { Subject: "Re: Trains", "In-Reply-To": reply.messageId };
  dovecot.deliver(mail("I am away.", { ...answering, "Auto-Submitted": "auto-replied" }));
  dovecot.deliver(mail("two\n\nOn 1 May 2026, Hallporter wrote:\n> Noted.", answering));
  dovecot.deliver(mail("let me in", { ...answering, From: "member@home.test", References: "<1@home.test>" }));
  dovecot.deliver(mail("anew", { Subject: "Trains" }));
  await expect.poll(() => smtp.sent).toHaveLength(4);
  await daemon.settled();
  expect(model.requests.slice(1).map(transcript).sort()).toEqual([
    ["Subject: Re: Trains\n\nlet me in"],
    ["Subject: Trains\n\nanew"],
    ["Subject: Trains\n\none", "Noted.", "two"],
  ]);
  expect(daemon.log).toContain(`Ignored a message: ${AUTHSERV} does not vouch for home.test (dmarc=fail).`);
  expect(daemon.log).toContain("Ignored a message: it is automatic, by its auto-submitted header.");
  expect((await daemon.status()).notes).toContainEqual(expect.stringMatching(NO_APPROVER));
  expect(daemon.log).not.toMatch(/private (words|subject)|correct horse/);

  const report = `--a\nContent-Type: message/delivery-status\n\nAction: failed\nStatus: 5.2.2\n
--a\nContent-Type: text/rfc822-headers\n\nMessage-ID: ${reply.messageId}\n\n--a--\n`;
  dovecot.deliver(mail(report, { From: "mailer-daemon@home.test", "Content-Type": "multipart/report; boundary=a" }));
  await expect.poll(async () => (await daemon.status()).queues.deadLetters).toBe(1);
  expect([smtp.sent.length, daemon.log]).toEqual([4, expect.stringContaining("came back with the status 5.2.2")]);
});

test("mail cannot approve a call: the question goes to the owner's other app", async () => {
  const app = strictly(await startEmail());
  const email = { ...sectionFor(app), dm_policy: "pairing" };
  const { telegram, model, daemon } = await startWorld({ email, session: { tier: "autonomous" } });
  telegram.open(42);
  const texts = () => expect.poll(() => app.seen().map(({ text }) => text));
  await expect.poll(() => app.connected).toBe(true);
  model.respond = (request) => (lastSaid(request) === "go" ? script(bash("touch made"))(request) : "Heard.");
  app.say("go");
  await texts().toEqual(["I have asked an owner to approve bash."]);
  await expect.poll(() => telegram.texts()).toEqual([expect.stringMatching(/^Approval needed.*an email/s)]);
  const [prompt] = telegram.sent();
  expect((await daemon.status()).notes).not.toContainEqual(expect.stringMatching(NO_APPROVER));

  app.say("yes");
  app.command("approve", /\/approve (\w+)/.exec(prompt.text)[1]);
  app.command("trust");
  app.command("link");
  await texts().toEqual([
    expect.anything(),
    expect.stringContaining("an approval is waiting"),
    expect.stringContaining("/approve cannot be sent in an email"),
    expect.stringContaining("/trust cannot be sent in an email"),
    expect.stringContaining("Send /link in your other app"),
  ]);
  expect([daemon.query("SELECT state FROM approvals"), model.requests.length]).toEqual([[{ state: "pending" }], 1]);

  telegram.press(prompt.id, "Approve");
  await texts().toEqual(expect.arrayContaining(["Done.", "Heard."]));
  expect(daemon.read("workspace/default/made")).toBe("");

  app.say("may I?", { from: "stranger" });
  await expect.poll(() => telegram.texts().at(-1)).toMatch(/^Stranger .*asks to talk/);
});

test("it works over TLS with a certificate that it trusts, and fetches a file after a restart", async () => {
  const { model, daemon, configure } = await prepareWorld({ telegram: undefined });
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"];
  const subject = ["-subj", "/CN=mail", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", ["req", "-x509", ...key, "-out", "cert.pem", ...subject], {
    cwd: daemon.home,
    stdio: "ignore",
  });
  const certificate = { cert: daemon.read("cert.pem"), key: daemon.read("key.pem") };
  const dovecot = await startDovecot(certificate);
  onTestFinished(() => dovecot.close());
  const smtp = strictly(await startSmtp({ ...certificate, secure: true }));
  const servers = { imap: `imaps://127.0.0.1:${dovecot.tlsPort}`, smtp: `smtps://127.0.0.1:${smtp.port}` };
  const email = {
    ...servers,
    address: LOGIN.user,
    password: LOGIN.pass,
    authserv_id: AUTHSERV,
    allowed_users: [OWNER],
  };

  const distrustful = new EmailChannel("email", emailAccount.parse(email), new Map());
  const { signal } = new AbortController();
  await expect(distrustful.check(signal)).rejects.toThrow("self-signed certificate");
  await expect(distrustful.send({ chat: OWNER }, { text: [], nonce: "a" }, signal)).rejects.toThrow("self-signed");

  configure({ email });
  daemon.env.NODE_EXTRA_CA_CERTS = join(daemon.home, "cert.pem");
  model.respond = never;
  await daemon.start();
  await expect.poll(() => daemon.query("SELECT 1 FROM channel_state WHERE key = 'position'")).toHaveLength(1);
  const files = ["a", "b"].map((name) => ({ name: `${name}.txt`, data: Buffer.from(`File ${name}.`) }));
  dovecot.deliver(mail("first", { "Message-ID": "<1@home.test>" }));
  dovecot.deliver(mailWithFiles("second", files, { References: "<1@home.test>" }));
  await expect.poll(async () => (await daemon.status()).queues.inbox).toBe(2);
  await daemon.kill();

  model.respond = () => "Got it.";
  await daemon.start();
  await expect.poll(() => smtp.sent).toMatchObject([{ isSecure: true }, { isSecure: true }]);
  expect(lastSaid(model.requests.at(-1))).toMatch(/^second.*File a\..*File b\./s);
});
