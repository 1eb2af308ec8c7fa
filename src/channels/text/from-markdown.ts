/** Reads a model's Markdown. Nothing in it is trusted: HTML stays text, and only web links become links. */
import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { isTooCostly } from "./lexer-cost.ts";
import { type Mark, plain, type RichText, type Span, textOf } from "./rich-text.ts";
import { layOutTable } from "./table.ts";

type Marks = readonly Mark[];

const MAX_LINK_CHARS = 1500;

export function fromMarkdown(source: string): RichText {
  const markdown = source.toWellFormed();
  if (isTooCostly(markdown)) return plain(markdown);
  try {
    const spans = blocks(Lexer.lex(markdown), [], "\n\n", "").filter(({ text }) => text);
    return textOf(spans).trim() ? spans : plain(markdown);
  } catch {
    // Nesting deep enough to exhaust the stack.
    return plain(markdown);
  }
}

/** Without extensions, the lexer gives only its own kinds of token. */
function known(tokens: readonly Token[]): MarkedToken[] {
  return tokens.filter((token): token is MarkedToken => token.type !== "space");
}

function within(marks: Marks, mark: Mark): Marks {
  return marks.some(({ type }) => type === mark.type) ? marks : [...marks, mark];
}

function joined(pieces: readonly RichText[], separator: Span): RichText {
  return pieces.flatMap((piece, index) => (index > 0 ? [separator, ...piece] : piece));
}

function blocks(tokens: readonly Token[], marks: Marks, gap: string, indent: string): RichText {
  const pieces = known(tokens).map((token) => block(token, marks, indent));
  return joined(
    pieces.filter((piece) => piece.length > 0),
    { text: gap, marks },
  );
}

function block(token: MarkedToken, marks: Marks, indent: string): RichText {
  switch (token.type) {
    case "paragraph":
      return inline(token.tokens, marks);
    case "heading":
      return inline(token.tokens, within(marks, { type: "bold" }));
    case "code": {
      const language = /^[\w+#.-]{1,32}(?=\s|$)/.exec(token.lang ?? "")?.[0] ?? "";
      return [{ text: token.text, marks: [...marks, { type: "block", language }] }];
    }
    case "blockquote":
      return blocks(token.tokens, within(marks, { type: "quote" }), "\n\n", indent);
    case "list":
      return list(token, marks, indent);
    case "table": {
      const cells = (row: readonly Tokens.TableCell[]): RichText[] => row.map(({ tokens }) => inline(tokens, marks));
      return layOutTable(cells(token.header), token.rows.map(cells), marks);
    }
    case "hr":
      return [{ text: "———", marks }];
    case "text":
    case "checkbox":
      return inline([token], marks);
    default:
      return [{ text: token.raw.trimEnd(), marks }];
  }
}

function list({ items, ordered, start }: Tokens.List, marks: Marks, indent: string): RichText {
  const lines = items.map(({ tokens, task, checked }, index): RichText => {
    const bullet = ordered ? `${Number(start) + index}. ` : task ? "" : "• ";
    const box = task ? (checked ? "☑ " : "☐ ") : "";
    return [{ text: indent + bullet + box, marks }, ...blocks(tokens, marks, "\n", `${indent}    `)];
  });
  return joined(lines, { text: "\n", marks });
}

function inline(tokens: readonly Token[], marks: Marks): RichText {
  return known(tokens).flatMap((token): RichText => {
    switch (token.type) {
      case "text":
        return token.tokens ? inline(token.tokens, marks) : [{ text: token.text, marks }];
      case "escape":
        return [{ text: token.text, marks }];
      case "strong":
        return inline(token.tokens, within(marks, { type: "bold" }));
      case "em":
        return inline(token.tokens, within(marks, { type: "italic" }));
      case "del":
        // One tilde is far more often "about" or a range than a deletion.
        if (token.raw.startsWith("~~")) return inline(token.tokens, within(marks, { type: "strike" }));
        return [{ text: "~", marks }, ...inline(token.tokens, marks), { text: "~", marks }];
      case "codespan":
        return [{ text: token.text, marks: marks.some(isLink) ? marks : within(marks, { type: "code" }) }];
      case "link":
      case "image":
        return link(token, marks);
      case "br":
        return [{ text: "\n", marks }];
      case "checkbox":
        return [];
      default:
        return [{ text: /^<br\s*\/?>$/i.test(token.raw) ? "\n" : token.raw, marks }];
    }
  });
}

function link({ href, tokens, raw }: Tokens.Link | Tokens.Image, marks: Marks): RichText {
  if (href.length > MAX_LINK_CHARS) return [{ text: raw, marks }];
  const onTheWeb = /^https?:\/\/[\w-]+(\.[\w-]+)+(:\d+)?([/?#]\S*)?$/i.test(href) && URL.canParse(href);
  if (onTheWeb && !marks.some(isLink)) {
    const linked = within(marks, { type: "link", href });
    const label = inline(tokens, linked);
    return textOf(label).trim() ? label : [{ text: href, marks: linked }];
  }
  if (!/^!?\[/.test(raw)) return [{ text: raw, marks }];
  return [...inline(tokens, marks), { text: ` (${href})`, marks }];
}

function isLink({ type }: Mark): boolean {
  return type === "link";
}
