import { type Markup, READABLE, type RichText, render } from "../text/rich-text.ts";

/** An event may have 64 KiB with its envelope, and an edit holds its text twice. */
const MAX_JSON_BYTES = 24_000;

const TAGS = { bold: "strong", italic: "em", strike: "del", code: "code", quote: "blockquote" } as const;

export interface Bodies {
  readonly body: string;
  readonly format: "org.matrix.custom.html";
  readonly formatted_body: string;
}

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

export function toBodies(text: RichText): Bodies {
  // A block brings its own margins.
  const html = render(text, HTML).replace(
    /(?:<br>){1,2}(?=<(?:pre|blockquote)>)|(?<=<\/(?:pre|blockquote)>)(?:<br>){1,2}/g,
    "",
  );
  return { body: render(text, READABLE), format: "org.matrix.custom.html", formatted_body: html };
}

export function fitsMatrix(text: RichText): boolean {
  return Buffer.byteLength(JSON.stringify(toBodies(text))) <= MAX_JSON_BYTES;
}
