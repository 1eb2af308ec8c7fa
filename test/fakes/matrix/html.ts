/** Reads a formatted body as an app would, and refuses what the specification tells apps not to show. */
import { refuse } from "./world.ts";

const TAG = /^<(strong|em|del|code|pre|blockquote|br|a href="https?:\/\/[^"<>]+"|code class="language-[^"<>]+")>$/;
const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"' };

export function readHtml(html: string) {
  const open: { name: string; start: number }[] = [];
  const shown = { text: "", strong: [], pre: [] };
  for (const [piece] of html.matchAll(/<[^>]*>?|&\w*;?|[^<&]+/g)) {
    if (piece.startsWith("</")) {
      const element = open.pop();
      if (piece !== `</${element?.name}>`) refuse(400, "M_BAD_JSON", `${piece} closes nothing`);
      shown[element.name]?.push(shown.text.slice(element.start));
    } else if (piece.startsWith("<")) {
      if (!TAG.test(piece)) refuse(400, "M_BAD_JSON", `${piece} is not allowed`);
      if (piece === "<br>") shown.text += "\n";
      else open.push({ name: /\w+/.exec(piece)[0], start: shown.text.length });
    } else if (piece.startsWith("&")) shown.text += ENTITIES[piece] ?? refuse(400, "M_BAD_JSON", "A bare ampersand");
    else shown.text += open.some(({ name }) => name === "pre") ? piece : piece.replaceAll("\n", " ");
  }
  if (open.length > 0) refuse(400, "M_BAD_JSON", `<${open[0].name}> is not closed`);
  return shown;
}
