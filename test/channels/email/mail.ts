/** Mail as it lies in a mailbox, with what the receiving server adds. */
import { randomUUID } from "node:crypto";
import { LOGIN } from "../../fakes/email/dovecot.ts";

export const AUTHSERV = "mx.hallporter.test";
export const OWNER = "owner@home.test";

/** A header that is `undefined` is left out, and one that is a list is repeated. Text is sent as UTF-8. */
export function mail(body: string | Buffer, headers: Record<string, string | string[] | undefined> = {}): Buffer {
  const domain = /@([\w.]+)/.exec(String(headers.From ?? OWNER))?.[1];
  const all = {
    "Authentication-Results": `${AUTHSERV};\r\n dmarc=pass (p=reject) header.from=${domain}`,
    From: `Owner <${OWNER}>`,
    To: LOGIN.user,
    Date: new Date().toUTCString(),
    "Message-ID": `<${randomUUID()}@${domain}>`,
    "MIME-Version": "1.0",
    "Content-Type": "text/plain; charset=utf-8",
    ...headers,
  };
  const lines = Object.entries(all).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => `${name}: ${each}\r\n`),
  );
  const content = typeof body === "string" ? Buffer.from(body.replaceAll("\n", "\r\n")) : body;
  return Buffer.concat([Buffer.from(`${lines.join("")}\r\n`), content]);
}

export function mailWithFiles(text: string, files: { name: string; data: Buffer; type?: string }[], headers = {}) {
  const parts = files.map(({ name, data, type = "text/plain" }) =>
    [
      `Content-Type: ${type}`,
      `Content-Disposition: attachment; filename="${name}"`,
      "Content-Transfer-Encoding: base64\r\n",
      data.toString("base64").replace(/.{760}/g, "$&\r\n"),
    ].join("\r\n"),
  );
  const body = [`Content-Type: text/plain; charset=utf-8\r\n\r\n${text}`, ...parts].map(
    (part) => `--cut\r\n${part}\r\n`,
  );
  return mail(Buffer.from(`${body.join("")}--cut--\r\n`), {
    "Content-Type": "multipart/mixed; boundary=cut",
    ...headers,
  });
}
