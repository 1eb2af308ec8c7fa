/** Reads what one chat was sent, and says what went wrong in it. It knows nothing of the daemon. Pure. */

/** Each piece of an answer starts with a token, such as `m12p0x`, that names its question and its place. */
export const token = (question: number, piece: number) => `m${question}p${piece}x`;
const TOKENS = /m\d+p\d+x/g;
/** The daemon's own reasons for giving no answer. */
const REASON = /I was interrupted 3 times|is used up: /;
const LABEL = "This may be a repeat";

export interface Asked {
  readonly id: number;
  readonly pieces: number;
}

export interface Shown {
  readonly text: string;
  /** The daemon was killed after the platform took this, and before it sent the chat anything else. */
  readonly wasLastBeforeKill: boolean;
}

export function judgeChat(asked: readonly Asked[], shown: readonly Shown[]) {
  const tally = { lost: 0, outOfOrder: 0, reasonsGiven: 0, repeats: 0, unexplainedRepeats: 0 };
  const latest = new Map<string, Shown>();
  /** Tokens at their first showing, and reasons, in the order in which they came. */
  const heard: string[] = [];
  for (const message of shown) {
    const tokens = message.text.match(TOKENS) ?? [];
    const earlier = tokens.flatMap((each) => latest.get(each) ?? []);
    if (earlier.length > 0) {
      tally.repeats++;
      if (!message.text.includes(LABEL) && !earlier.every(({ wasLastBeforeKill }) => wasLastBeforeKill))
        tally.unexplainedRepeats++;
    }
    heard.push(...tokens.filter((each) => !latest.has(each)), ...(REASON.test(message.text) ? ["reason"] : []));
    for (const each of tokens) latest.set(each, message);
  }

  // A question that lacks a piece needs a reason of its own, after whatever was heard before it.
  let at = -1;
  for (const [index, { id, pieces }] of asked.entries()) {
    const places = Array.from({ length: pieces }, (_, piece) => heard.indexOf(token(id, piece)));
    for (const place of places.filter((each) => each >= 0)) {
      if (place < at) tally.outOfOrder++;
      at = Math.max(at, place);
    }
    if (!places.includes(-1)) continue;
    const reason = heard.indexOf("reason", at + 1);
    const next =
      asked
        .slice(index + 1)
        .map((later) => heard.indexOf(token(later.id, 0)))
        .find((place) => place > at) ?? Infinity;
    if (reason < 0 || reason > next) tally.lost++;
    else [at, tally.reasonsGiven] = [reason, tally.reasonsGiven + 1];
  }
  return tally;
}
