/**
 * Whether the receiving server vouches for a From address (RFC 8601). Anyone can write such a header into a mail, but
 * only below the one that the server adds, so the topmost alone is read. Pure.
 */
import { fitsGlob } from "../../config/glob.ts";

interface Result {
  readonly method: string;
  readonly verdict: string;
  readonly properties: ReadonlyMap<string, string>;
}

const METHODS = ["dmarc", "dkim", "spf"];

/** Why the domain is not proved, in words that are safe to log. Nothing if it is. */
export function doubtAbout(domain: string, topmost: string | undefined, authservId: string): string | undefined {
  if (topmost === undefined) return "it has no Authentication-Results header, so its sender is not proved";
  const [first, ...rest] = bare(topmost)?.toLowerCase().split(";") ?? [];
  const server = /^\s*([\w.-]{1,253})(?:\s+1)?\s*$/.exec(first ?? "")?.[1];
  if (!server) return "its topmost Authentication-Results header is malformed, or names no server";
  if (!fitsGlob(authservId.toLowerCase(), server))
    return `its topmost Authentication-Results header is from ${server}, and authserv_id is ${authservId}`;

  const results = rest.flatMap(toResult);
  // A policy may be stricter than we are, and a second DMARC result can only have been smuggled in.
  const dmarc = results.filter(({ method }) => method === "dmarc");
  const isOverruled = dmarc.length > 1 || dmarc[0]?.verdict === "fail";
  if (!isOverruled && results.some((result) => proves(result, domain))) return undefined;
  const found = results.slice(0, 6).map(({ method, verdict }) => `${method}=${verdict}`);
  return `${server} does not vouch for ${domain} (${found.join(", ") || "no DMARC, DKIM or SPF result"})`;
}

/**
 * A header's value without its comments and quoted strings, in which a sender's words can pose as the server's. A
 * quoted address or domain stays. Nothing if one of them is not closed.
 */
export function bare(value: string): string | undefined {
  let [kept, depth] = ["", 0];
  let quoted: string | undefined;
  for (const [token] of value.matchAll(/\\.|[()"]|[^\\()"]+/gs)) {
    if (quoted === undefined) {
      if (token === "(") depth++;
      else if (token === ")" && --depth < 0) return undefined;
      else if (depth === 0 && token === '"') quoted = "";
      else if (depth === 0) kept += token === ")" ? " " : token;
    } else if (token === '"') {
      kept += kept.endsWith("=") && /^[\w.+@-]+$/.test(quoted) ? quoted : "_";
      quoted = undefined;
    } else quoted += token;
  }
  return depth === 0 && quoted === undefined ? kept : undefined;
}

function toResult(clause: string): Result[] {
  const [[method = "", verdict = ""] = [], ...rest] = clause
    .trim()
    .split(/\s+/)
    .map((word): [string, string] => [word.split("=", 1)[0] ?? "", word.slice(word.indexOf("=") + 1)]);
  return METHODS.includes(method) && /^\w{1,16}$/.test(verdict) ? [{ method, verdict, properties: new Map(rest) }] : [];
}

/** A domain speaks for those below it. Only DMARC knows when one may speak for its parent or its sibling. */
function proves({ method, verdict, properties }: Result, domain: string): boolean {
  const domainIn = (name: string): string | undefined => properties.get(name)?.split("@").at(-1);
  if (verdict !== "pass") return false;
  if (method === "dmarc") return domainIn("header.from") === domain;
  const proved = method === "dkim" ? (domainIn("header.d") ?? domainIn("header.i")) : domainIn("smtp.mailfrom");
  return proved?.includes(".") === true && `.${domain}`.endsWith(`.${proved}`);
}
