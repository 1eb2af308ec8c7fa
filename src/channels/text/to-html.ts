/** Rich text as ordinary HTML, for readers that apply no styles of ours. It has no images, so it fetches nothing. */
import { type Markup, type RichText, render } from "./rich-text.ts";

const TAGS = { bold: "strong", italic: "em", strike: "del", code: "code", quote: "blockquote" } as const;

function escapeHtml(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll('"', "&quot;");
}

const HTML: Markup = {
  escape({ text, marks }) {
    if (marks.some(({ type }) => type === "block")) return escapeHtml(text);
    // HTML would close up the indent of a nested list.
    return escapeHtml(text)
      .replace(/^ {2,}/gm, (indent) => "\u00a0".repeat(indent.length))
      .replaceAll("\n", "<br>");
  },
  wrap(mark, inner) {
    if (mark.type === "link") return `<a href="${escapeHtml(mark.href)}">${inner}</a>`;
    if (mark.type !== "block") return `<${TAGS[mark.type]}>${inner}</${TAGS[mark.type]}>`;
    return `<pre><code${mark.language ? ` class="language-${mark.language}"` : ""}>${inner}</code></pre>`;
  },
};

export function toHtml(text: RichText): string {
  // A block brings its own margins.
  return render(text, HTML).replace(
    /(?:<br>){1,2}(?=<(?:pre|blockquote)>)|(?<=<\/(?:pre|blockquote)>)(?:<br>){1,2}/g,
    "",
  );
}
