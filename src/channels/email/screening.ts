/** Decides from its headers whether a mail is a person's word to us. Pure. */
import type { Email } from "postal-mime";
import { type EmailConfig, MAIL_ADDRESS } from "../../config/channels/email.ts";
import type { Ignored, Sender } from "../channel.ts";
import { bare, doubtAbout } from "./vouching.ts";

const ROBOTS = /^(mailer-daemon|postmaster|(do-?)?not?[-_]?reply)[@+]/;
/** A header, and the values with which it marks a mail as one that must not be answered (RFC 3834, and custom). */
const MARKS: readonly (readonly [header: string, value: RegExp, kind: string])[] = [
  ["return-path", /^<\s*>/, "a bounce"],
  ["content-type", /^multipart\/report/i, "a bounce or a receipt"],
  ["list-id", /^/, "from a list"],
  ["list-post", /^/, "from a list"],
  ["list-unsubscribe", /^/, "from a list"],
  ["auto-submitted", /^(?!no\b)/i, "automatic"],
  ["precedence", /^(bulk|list|junk|auto)/i, "automatic"],
  ["x-autoreply", /^/, "automatic"],
  ["x-autorespond", /^/, "automatic"],
];

export function screen(mail: Email, config: Pick<EmailConfig, "address" | "authserv_id">): Sender | Ignored {
  const all = (name: string): string[] => mail.headers.flatMap(({ key, value }) => (key === name ? value.trim() : []));
  const isOurs = (address: string): boolean => [address, address.replace(/\+[^@]*/, "")].includes(config.address);
  const from = soleAddress(all("from"), mail.from?.address);
  const mark = MARKS.find(([header, value]) => all(header).some((each) => value.test(each)));
  if (mark) return { from, reason: `it is ${mark[2]}, by its ${mark[0]} header` };
  if (!from) return { reason: "its From header does not hold exactly one ordinary address" };
  if (isOurs(from)) return { from, reason: "it is from our own address" };
  if (ROBOTS.test(from)) return { from, reason: "nobody reads replies to that address" };

  const doubt = doubtAbout(from.slice(from.indexOf("@") + 1), all("authentication-results")[0], config.authserv_id);
  if (doubt) return { from, reason: doubt };
  // Whoever once got a signed mail from someone can send it on to us, and its signature still holds.
  const recipients = [...(mail.to ?? []), ...(mail.cc ?? [])].flatMap((each) => each.group ?? each);
  if (!recipients.some(({ address }) => isOurs(address.toLowerCase())))
    return { from, reason: `${config.address} is in neither To nor Cc` };
  return { id: from, username: from, name: mail.from?.name || from };
}

/** Of two addresses, the server might have checked one while we believe the other. */
function soleAddress([header = "", another]: readonly string[], parsed = ""): string | undefined {
  const address = parsed.toLowerCase();
  const words = bare(header.toLowerCase())?.split(/[\s<>,;:]+/) ?? [];
  const written = new Set(words.filter((word) => word.includes("@")));
  return another === undefined && written.size === 1 && written.has(address) && MAIL_ADDRESS.test(address)
    ? address
    : undefined;
}
