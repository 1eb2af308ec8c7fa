/**
 * Writes rich text in WhatsApp's markup. A marker counts only at the edge of a word and within one line, and nothing
 * escapes one, so a marker that is meant as text gets an invisible character on each side.
 */
import { unfenced, WORD_JOINER } from "../meta/text.ts";
import { type Mark, type RichText, render, textOf } from "../text/rich-text.ts";

const MARKERS = { bold: "*", italic: "_", strike: "~" } as const;
const ENDS_IN_WORD = /[\p{L}\p{N}]$/u;
const STARTS_IN_WORD = /^[\p{L}\p{N}]/u;
/** An address is matched first, since an invisible character would break it. */
const ADDRESS_OR_MARKER = /https?:\/\/[^\s`]+|[*_~`]/g;

export function toMarkup(text: RichText): string {
  const naive = write(text, []);
  // A marker that is alone in its message has nothing to pair with, and is left fit to be copied.
  const paired = [..."*_~`"].filter((marker) => naive.indexOf(marker) !== naive.lastIndexOf(marker));
  return write(text, paired).trim();
}

function write(text: RichText, paired: readonly string[]): string {
  const isInWord = (spans: RichText): boolean => {
    const start = spans[0] ? text.indexOf(spans[0]) : 0;
    const [before, after] = [text[start - 1]?.text ?? "", text[start + spans.length]?.text ?? ""];
    return ENDS_IN_WORD.test(before.slice(-2)) || STARTS_IN_WORD.test(after);
  };
  return render(text, {
    escape: (span) => (span.marks.some(isCode) ? span.text : defused(span.text, paired)),
    wrap(mark, inner, spans) {
      switch (mark.type) {
        case "link": {
          const address = mark.href.replaceAll("`", "%60");
          return textOf(spans) === mark.href ? address : `${inner} (${address})`;
        }
        case "block":
          return monospace(inner);
        case "code":
          return /[*_~`\n]|^\s|\s$/.test(inner) || isInWord(spans) ? monospace(inner) : `\`${inner}\``;
        case "quote":
          return spans.some(({ marks }) => marks.at(-1)?.type === "block") ? inner : inner.replace(/^(?=.)/gm, "> ");
        default:
          return isInWord(spans) ? inner : inner.replace(/\S(.*\S)?/g, `${MARKERS[mark.type]}$&${MARKERS[mark.type]}`);
      }
    },
  });
}

function isCode({ type }: Mark): boolean {
  return type === "code" || type === "block";
}

/** The one style within which no other marker counts. */
function monospace(code: string): string {
  const kept = unfenced(code).replace(/^(?=`)|(?<=`)$/g, WORD_JOINER);
  return `\`\`\`${kept}\`\`\``;
}

function defused(text: string, paired: readonly string[]): string {
  return text.replace(ADDRESS_OR_MARKER, (match: string, at: number) => {
    const neighbours = text.charAt(at - 1) + text.charAt(at + 1);
    const isInert = !paired.includes(match) || /^([\p{L}\p{N}]{2}|\s{2})$/u.test(neighbours);
    return isInert ? match : WORD_JOINER + match + WORD_JOINER;
  });
}
