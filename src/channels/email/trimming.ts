/** Parts what someone wrote from what their mail program added. When in doubt it keeps the words. Pure. */

export interface Trimmed {
  readonly written: string;
  /** The history below it, with the line that says whose it is. */
  readonly history?: { readonly attribution: string; readonly text: string };
}

const MAX_SIGNATURE_LINES = 12;
const DEVICE = /^(Sent from my \w+( \w+)?|Get Outlook for \w+( <\S+>)?|Von meinem \w+ gesendet|Envoyé de mon \w+)$/;
/** Outlook and its like quote with a block of headers, and no `>`. */
const RULE = /^(_{10,}|-{3,} ?Original Message ?-{3,})$/i;
const FROM_LINE = /^\*?(From|Von|De|Da|Van|Från|Fra|Od) ?:/;
const DATE_LINE = /^\*?(Sent|Date|Gesendet|Datum|Envoyé|Enviado( el)?|Inviato|Verzonden|Skickat|Sendt|Wysłano) ?:/;

/** Only a reply has a history: in any other mail, a quote is something that its sender pasted. */
export function trim(text: string, isReply: boolean): Trimmed {
  const lines = withoutSignature(text.split(/\r?\n/).map((line) => line.trimEnd()));
  const cut = isReply ? (headerBlock(lines) ?? closingQuote(lines)) : undefined;
  if (!cut) return { written: join(lines) };
  const quoted = lines.slice(cut.quote).map((line) => line.replace(/^> ?/, ""));
  return {
    written: join(withoutSignature(lines.slice(0, cut.start))),
    history: { attribution: lines.slice(cut.start, cut.quote).join(" "), text: join(quoted) },
  };
}

/** The lines at which the attribution, and the quote itself, begin. */
interface Cut {
  readonly start: number;
  readonly quote: number;
}

function headerBlock(lines: readonly string[]): Cut | undefined {
  const from = lines.findIndex(
    (line, at) => FROM_LINE.test(line) && lines.slice(at + 1, at + 4).some((next) => DATE_LINE.test(next)),
  );
  if (from < 0) return undefined;
  const above = lastWritten(lines, from);
  return { start: RULE.test(lines[above] ?? "") ? above : from, quote: from + 1 };
}

/** A quote stays if it is answered below, since the answer needs it, or if no attribution shows it to be history. */
function closingQuote(lines: readonly string[]): Cut | undefined {
  const own = lines.findLastIndex((line) => line !== "" && !line.startsWith(">"));
  if (own === lastWritten(lines, lines.length)) return undefined;
  // In any language an attribution ends in a colon and holds a date or an address. It may be wrapped once.
  const [before = "", last = ""] = [lines[own - 1], lines[own]];
  const isWrapped = /\d:\d\d/.test(before) && !before.startsWith(">") && !/\d:\d\d/.test(last);
  const isAttribution = last.endsWith(":") && (isWrapped || /\d:\d\d|\d{4}|@|wrote:$/.test(last));
  if (isAttribution) return { start: isWrapped ? own - 1 : own, quote: own + 1 };
  // Apple Mail puts it inside the quote.
  const first = lines.findIndex((line, at) => at > own && line !== "");
  return /^>.*\d:\d\d.*:$/.test(lines[first]?.slice(0, 300) ?? "") ? { start: own + 1, quote: first + 1 } : undefined;
}

function withoutSignature(lines: readonly string[]): readonly string[] {
  const last = lastWritten(lines, lines.length);
  const dashes = lines.lastIndexOf("--");
  const isShort = dashes >= 0 && last - dashes <= MAX_SIGNATURE_LINES;
  if (isShort && !lines.slice(dashes).some((line) => line.startsWith(">"))) return lines.slice(0, dashes);
  return DEVICE.test(lines[last] ?? "") ? lines.slice(0, last) : lines;
}

function lastWritten(lines: readonly string[], before: number): number {
  return lines.findLastIndex((line, at) => at < before && line !== "");
}

function join(lines: readonly string[]): string {
  return lines.join("\n").trim();
}
