/**
 * Formatted text as a flat list of spans. Any slice of it is itself valid, which is what lets one
 * splitter serve every platform: markup is written only after the cut.
 */

export type Mark =
  | { readonly type: "bold" | "italic" | "strike" | "code" | "quote" }
  | { readonly type: "link"; readonly href: string }
  | { readonly type: "block"; readonly language: string };

export interface Span {
  readonly text: string;
  /** Outermost first, and no type twice. Neighbours inside one element share that mark's object. */
  readonly marks: readonly Mark[];
}

export type RichText = readonly Span[];

export function plain(text: string): RichText {
  return [{ text, marks: [] }];
}

export function markOf({ marks }: Span, type: Mark["type"]): Mark | undefined {
  return marks.find((mark) => mark.type === type);
}

/** The characters that a reader sees. */
export function textOf(spans: RichText): string {
  return spans.map(({ text }) => text).join("");
}

export type Run = readonly [Span, ...Span[]];

/** Groups each span with the neighbours after it that are `alike`. */
export function runs(spans: RichText, alike: (first: Span, next: Span) => boolean): Run[] {
  const found: [Span, ...Span[]][] = [];
  for (const span of spans) {
    const run = found.at(-1);
    if (run && alike(run[0], span)) run.push(span);
    else found.push([span]);
  }
  return found;
}

/** Offsets count UTF-16 units of `textOf`. */
export function slice(spans: Iterable<Span>, from: number, to = Infinity): RichText {
  const kept: Span[] = [];
  let at = 0;
  for (const { text, marks } of spans) {
    if (at >= to) break;
    const piece = text.slice(Math.max(0, from - at), to - at);
    if (piece) kept.push({ text: piece, marks });
    at += text.length;
  }
  return kept;
}

export interface Markup {
  escape(span: Span): string;
  /** `inner` is already markup; `spans` are what it was made from. */
  wrap(mark: Mark, inner: string, spans: RichText): string;
}

/** Writes the spans in a platform's markup, well nested. */
export function render(spans: RichText, markup: Markup, depth = 0): string {
  let output = "";
  let run: Span[] = [];
  for (const [index, span] of spans.entries()) {
    const mark = span.marks[depth];
    run.push(span);
    if (mark && spans[index + 1]?.marks[depth] === mark) continue;
    output += mark ? markup.wrap(mark, render(run, markup, depth + 1), run) : markup.escape(span);
    run = [];
  }
  return output;
}

/** No markup at all, with each link's target written out. */
export const READABLE: Markup = {
  escape: ({ text }) => text,
  wrap: (mark, inner) => (mark.type === "link" && inner !== mark.href ? `${inner} (${mark.href})` : inner),
};
