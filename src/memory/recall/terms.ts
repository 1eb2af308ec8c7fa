/** Cuts text into the terms that are indexed and looked up. FTS5 then only stems them. Pure. */

const MAX_INDEXED_CHARS = 64_000;
const MAX_QUERY_TERMS = 32;

/** Accents, the optional vowels of Hebrew and Arabic, and emoji variants. Other marks tell words apart. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u0652]|\ufe0f/g;
/** Normalising sorts a run of marks, in time that grows with its square. No writing needs more than 30. */
const STACKED_MARKS = /((?:\p{M}|\uff9e|\uff9f){30})(?:\p{M}|\uff9e|\uff9f)+/gu;
/** Letters that Unicode does not decompose. */
const PLAIN: Readonly<Record<string, string>> = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" };
const WORD = /[\p{L}\p{M}\p{N}]+|\p{Extended_Pictographic}/gu;
/** Scripts in which no space, or none that can be relied on, ends a word. */
const UNSPACED = /([\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Mymr}]+)/u;
const NOT_ASCII = /\P{ASCII}/u;

/** English function words, and what an apostrophe leaves over. */
const STOP_WORDS = new Set(
  `a about after all also am an and any are as at be been before being both but by can could d did do does doing done
   during each for from had has have having he her hers herself him himself his how i if in into is it its just ll m
   many may me might more most much must my no nor not of on or other our ours out over re s shall she should so some
   such t than that the their theirs them then there these they this those through to too under until up us ve very
   was we were what when where which while who whom whose why will with would you your yours`.split(/\s+/),
);

/** Lower case and without accents. A run of unspaced script counts as one word. */
function wordsIn(text: string): string[] {
  if (!NOT_ASCII.test(text)) return text.toLowerCase().match(/[a-z\d]+/g) ?? [];
  const folded = text
    .replace(STACKED_MARKS, "$1")
    .normalize("NFKD")
    .toLowerCase()
    .replace(ACCENTS, "")
    .replace(/[ßæœøłđı]/g, (letter) => PLAIN[letter] ?? letter)
    .normalize("NFC");
  return (folded.match(WORD) ?? []).flatMap((word) => word.split(UNSPACED)).filter(Boolean);
}

/** Unspaced script is indexed by single characters and by pairs, so that a term of any length is found. */
export function indexTerms(author: string, text: string): string {
  const head = text.slice(0, MAX_INDEXED_CHARS);
  const words = wordsIn(head);
  const terms = NOT_ASCII.test(head)
    ? words.flatMap((word) => (UNSPACED.test(word) ? [...word, ...pairsIn(word)] : word))
    : words;
  return [...new Set(terms), ...namesOf(author).map(speakerTerm)].join(" ");
}

/** Stop words count only in a query that has nothing else. */
export function queryTerms(query: string): string[] {
  const terms = wordsIn(query).flatMap((word) => (UNSPACED.test(word) ? unspacedTerms(word) : word));
  const telling = terms.filter((term) => !STOP_WORDS.has(term));
  return [...new Set(telling.length > 0 ? telling : terms)].slice(0, MAX_QUERY_TERMS);
}

export function hasTellingWords(query: string): boolean {
  return wordsIn(query).some((word) => !STOP_WORDS.has(word));
}

/** Nobody calls an agent by its `provider/model`. */
export function namesOf(author: string): string[] {
  return author.includes("/") ? [] : wordsIn(author);
}

/** No word has this sign in it, so no text can pass for a speaker. */
export function speakerTerm(name: string): string {
  return `§${name}`;
}

function pairsIn(run: string): string[] {
  const characters = [...run];
  return characters.slice(1).map((character, index) => characters[index] + character);
}

/** A short run is one word: Tokyo (東京) should not find Kyoto (京都). In a longer one, any Han character may be a word. */
function unspacedTerms(run: string): string[] {
  return [...run].length <= 2 ? [run] : [...pairsIn(run), ...(run.match(/\p{sc=Han}/gu) ?? [])];
}
