/** A connection for each mail, with its errors sorted by what a caller can do about them. */
import SMTPConnection from "nodemailer/lib/smtp-connection";
import type { EmailConfig } from "../../config/channels/email.ts";
import { toError } from "../../supervisor/outcome.ts";
import { abandonOnAbort, deadline } from "../../supervisor/waiting.ts";
import { ChannelError } from "../channel.ts";
import { PasswordRefused } from "./mailbox.ts";

const LOGIN_TIMEOUT_MS = 30_000;
/** A server may scan a mail before it answers, and giving up early would send it twice. */
const SEND_TIMEOUT_MS = 300_000;
const BAD_LOGIN = [534, 535];

export interface Mail {
  readonly recipient: string;
  readonly source: Buffer;
}

/** Without a mail, it only logs in. */
export async function submit(account: string, config: EmailConfig, signal: AbortSignal, mail?: Mail): Promise<void> {
  const { host, port, tls } = config.smtp;
  const security = { secure: tls === "implicit", requireTLS: tls === "starttls", ignoreTLS: tls === "none" };
  const connection = new SMTPConnection({ host, port, ...security, socketCloseTimeout: 0 });
  using limit = deadline(signal, LOGIN_TIMEOUT_MS);
  const step = (begin: (done: (error?: Error | null) => void) => void): Promise<void> => {
    const outcome = (): Promise<void> =>
      new Promise((resolve, reject) => {
        connection.on("error", reject);
        begin((error) => (error ? reject(error) : resolve()));
      });
    return abandonOnAbort(limit.signal, outcome);
  };

  let isSending = false;
  try {
    await step((done) => connection.connect(done));
    const user = config.smtp_username ?? config.username ?? config.address;
    const pass = (config.smtp_password ?? config.password).reveal();
    // A relay on this machine may want no login.
    if (connection.allowsAuth) await step((done) => connection.login({ user, pass }, done));
    if (!mail) return;
    isSending = true;
    limit.set(SEND_TIMEOUT_MS);
    const envelope = { from: config.address, to: [{ address: mail.recipient }], size: mail.source.length };
    await step((done) => connection.send(envelope, mail.source, done));
    connection.quit();
  } catch (error) {
    throw failure(account, config, toError(error), isSending);
  } finally {
    connection.close();
  }
}

function failure(
  account: string,
  { smtp, smtp_password }: EmailConfig,
  { message, code, responseCode }: Error & { code?: string; responseCode?: number },
  isSending: boolean,
): ChannelError {
  if (BAD_LOGIN.includes(responseCode ?? 0))
    return new PasswordRefused(`${account}.${smtp_password ? "smtp_password" : "password"}`, smtp.host);
  const said = `Mail cannot be sent through ${smtp.host}: ${message.trim()}`;
  if (!isSending) return new ChannelError("unreachable", `${said}. If it lasts, check ${account}.smtp.`);
  if (responseCode) return new ChannelError(responseCode >= 500 ? "refused" : "unreachable", said);
  // The library itself refuses a mail that is over the size which the server announced.
  return new ChannelError(code === "EMESSAGE" ? "refused" : "uncertain", said);
}
