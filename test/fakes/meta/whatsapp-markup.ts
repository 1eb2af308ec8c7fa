/** Reads WhatsApp's markup as its apps are described to: a marker counts at a word's edge, and pairs within a line. */
const EDGE = "[\\p{L}\\p{N}\\u2060]";
const STYLED = new RegExp(
  `\`\`\`([^]+?)\`\`\`|https?://\\S+|(?<!${EDGE})([*_~\`])(?![\\s\\u2060])(.+?)(?<![\\s\\u2060])\\2(?!${EDGE})`,
  "gu",
);

export function readMarkup(markup: string, found = { bold: [], blocks: [] }) {
  const text = markup.replace(STYLED, (whole, block, marker, inner) => {
    if (block) found.blocks.push(block);
    if (!marker) return block ?? whole;
    const words = readMarkup(inner, found).text;
    if (marker === "*") found.bold.push(words);
    return words;
  });
  return { text, ...found };
}
