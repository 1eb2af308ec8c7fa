import { z } from "zod";
import { Secret } from "../secret.ts";
import { parsed, text } from "../values.ts";
import { account, listsOf } from "./account.ts";

/** In lower case. It leaves out what is legal but rare, such as quotes and `/`, so it is safe in a header and a chat's name. */
export const MAIL_ADDRESS = /^[\w.+'=&#$~-]{1,64}@[a-z\d][a-z\d.-]{0,252}$/;
/** Anyone can register a domain and have its mail vouched for, so a glob may stand only for its subdomains. */
const USER = /^(\*|[^@\s]+@(\*\.)?[a-z\d][a-z\d.-]*)$/i;
const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|::1)$/;

export interface MailServer {
  readonly host: string;
  readonly port: number;
  readonly tls: "implicit" | "starttls" | "none";
}

function server(scheme: string, implicitPort: number, upgradedPort: number): z.ZodType<MailServer, string> {
  const form = new RegExp(`^${scheme}(s?)://(?:([\\w.-]+)|\\[([\\da-f:]+)\\])(?::(\\d{1,5}))?/?$`);
  return parsed((value): MailServer | undefined => {
    const [, secure, name, ipv6, given] = form.exec(value.toLowerCase()) ?? [];
    const host = name ?? ipv6;
    const port = Number(given ?? (secure ? implicitPort : upgradedPort));
    if (!host || port < 1 || port > 65_535) return undefined;
    return { host, port, tls: secure ? "implicit" : LOOPBACK.test(host) ? "none" : "starttls" };
  }, `is not a mail server. Write it like "${scheme}s://${scheme}.example.org", or with "${scheme}://" for STARTTLS.`);
}

const password = parsed(
  (value) => (/^\P{Cc}+$/u.test(value) ? new Secret(value) : undefined),
  "is empty or holds a line break. Copy it again, and put it in quotes.",
);

export const emailAccount = z.strictObject({
  address: parsed(
    (value) => MAIL_ADDRESS.exec(value.toLowerCase())?.[0],
    'is not a mail address. Write it like "porter@example.org".',
  ).describe("The address that people write to, and that replies come from."),
  display_name: text.default("Hallporter").describe("The name beside that address."),
  imap: server("imap", 993, 143).describe("`imaps://HOST`, or `imap://HOST` for STARTTLS. A port may follow."),
  smtp: server("smtp", 465, 587).describe("`smtps://HOST`, or `smtp://HOST` for STARTTLS. A port may follow."),
  username: text.optional().describe("To log in with. Default: `address`."),
  password: password.describe("The mailbox's password, or an app password."),
  smtp_username: text.optional().describe("For sending, if it differs."),
  smtp_password: password.optional().describe("For sending, if it differs."),
  mailbox: text.default("INBOX").describe("The folder to watch."),
  authserv_id: text.describe("The name, or a glob, with which your mail server begins `Authentication-Results`."),
  ...account.shape,
  ...listsOf(
    USER,
    'is not a mail address with its domain spelt out. Write it like "alice@example.org" or "*@example.org".',
    "addresses such as `alice@example.org`, or globs such as `*@example.org`",
  ),
});
export type EmailConfig = z.output<typeof emailAccount>;
