/** Markdown on which the lexer's time or memory would grow faster than the text. Pure. */

/** Its time grows with the square of a paragraph's unmatched delimiters, and of a list item's lines. */
const MAX_WORK = 2000 ** 2;
/** Each level of a list or quote reads again all that is inside it. Past 64 levels, by marks or by indent. */
const TOO_DEEP = /^(?:[ \t]*(?:>|[-*+][ \t]|\d{1,9}[.)][ \t])){65}|^[ \t]{256,}[-*+>\d]/m;

export function isTooCostly(markdown: string): boolean {
  const prose = markdown.replace(/^```[^`\n]*\n[\s\S]*?^```/gm, "");
  const blocks = prose.split(/\n\s*\n/);
  const paragraphs = blocks.flatMap((block) => block.split(/\n(?=\||[-*] |\d+\. )/));
  const work = paragraphs.reduce((sum, paragraph) => sum + count(paragraph, /[*_~[(<>`\n]/g) ** 2, 0);
  return work > MAX_WORK || TOO_DEEP.test(prose) || blocks.some(isHollowTable);
}

/** Short rows are filled up with empty cells, so a table can have far more cells than characters. */
function isHollowTable(block: string): boolean {
  const rules = block.match(/^[ \t>|:-]+$/gm) ?? [];
  const columns = rules.reduce((most, rule) => Math.max(most, count(rule, /\|/g)), 0);
  return columns * count(block, /\n/g) > 2 * block.length;
}

function count(text: string, pattern: RegExp): number {
  return text.match(pattern)?.length ?? 0;
}
