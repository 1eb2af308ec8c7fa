/** A real SMTP server that wants a login, keeps what it is sent, and refuses what providers refuse. */
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import PostalMime, { type Email } from "postal-mime";
import { SMTPServer } from "smtp-server";
import { LOGIN } from "./dovecot.ts";

export type SentMail = Email & { readonly recipients: string[]; readonly isSecure: boolean };

const answer = (responseCode: number, text: string) => Object.assign(new Error(text), { responseCode });

/** With no `options` it offers no TLS. */
export async function startSmtp(options: object = { disabledCommands: ["STARTTLS"] }) {
  const sent: SentMail[] = [];
  const refused: string[] = [];
  const attempts: number[] = [];
  const logins: string[] = [];
  /** For the next mails: a code to answer with, no answer, or a hang-up after it is accepted. */
  const faults: (number | "hang" | "accept-then-reset")[] = [];
  const refuse = (code: number, text: string) => refused.push(text) && answer(code, text);

  const server = new SMTPServer({
    ...options,
    allowInsecureAuth: true,
    disableReverseLookup: true,
    size: 25_000_000,
    closeTimeout: 1,
    onAuth({ username, password }, _, done) {
      logins.push(username);
      if (username === LOGIN.user && password === LOGIN.pass) done(null, { user: username });
      else done(refuse(535, "Wrong password"));
    },
    onMailFrom: ({ address }, _, done) => done(address === LOGIN.user ? null : refuse(553, "Not your address")),
    async onData(stream, { envelope, secure }, done) {
      const source = await buffer(stream);
      const mail = await PostalMime.parse(source);
      const fault = faults.shift();
      attempts.push(Date.now());
      if (/(?<!\r)\n|^.{999}/m.test(source.toString("latin1"))) return done(refuse(550, "A bare or long line"));
      if (!mail.date || !mail.messageId || mail.from?.address !== LOGIN.user) return done(refuse(550, "Bad headers"));
      if (fault === "hang") return;
      if (typeof fault === "number") return done(answer(fault, "An injected fault"));
      sent.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address), isSecure: secure });
      if (fault) for (const connection of server.connections) connection.close();
      else done();
    },
  });
  // A client that is killed resets its connection.
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => new Promise((resolve) => server.close(resolve));
  return { port: server.server.address().port, sent, refused, attempts, logins, faults, close };
}
