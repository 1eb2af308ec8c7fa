/** What the two apps' texts have in common. Lengths are in UTF-16 units, which is never fewer than Meta counts. */

export const WORD_JOINER = "\u2060";

/** Neither app has an escape character, so an invisible one keeps backticks from forming a fence. */
export function unfenced(text: string): string {
  return text.replace(/`{3,}/g, (run) => [...run].join(WORD_JOINER));
}

/** Cut between characters as a reader sees them, with an ellipsis. */
export function clipped(text: string, most: number): string {
  if (text.length <= most) return text;
  return `${text.slice(0, new Intl.Segmenter().segment(text).containing(most - 1)?.index)}…`;
}

export function describeLocation(latitude: number, longitude: number, names: readonly (string | undefined)[]): string {
  const named = names.filter(Boolean).join(", ");
  return `[Location: ${named && `${named}, at `}${latitude}, ${longitude}]`;
}
