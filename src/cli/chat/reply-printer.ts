import type { ChatEvent } from "../../api/chat/events.ts";
import { printable } from "../printable.ts";

/** Prints one turn for a pipe: the reply to `out` as it streams, and everything about it to `aside`. */
export function replyPrinter(out: NodeJS.WritableStream, aside: NodeJS.WritableStream): (event: ChatEvent) => void {
  /** The text of finished model calls, as the whole reply will have it, and that of the current one. */
  let earlier = "";
  let streamed = "";
  let lastNote = "";
  const note = (text: string): void => {
    if (streamed) out.write("\n");
    if (streamed || text !== lastNote) aside.write(`${printable(text)}\n`);
    [streamed, lastNote] = ["", text];
  };
  return (event) => {
    if (event.type === "content_delta") {
      streamed += event.text;
      out.write(printable(event.text));
    } else if (event.type === "content") {
      const shown = (earlier + streamed).trimEnd();
      const rest = event.text.startsWith(shown) ? event.text.slice(shown.length) : `\n${event.text}`;
      out.write(`${printable(rest)}\n`);
    } else if (event.type === "tool_start") {
      if (streamed.trim()) earlier += `${streamed.trimEnd()}\n\n`;
      note(`[${event.tool}]`);
    } else if (event.type === "tool_approval" && event.approval_id) {
      if (streamed.trim()) earlier += `${streamed.trimEnd()}\n\n`;
      note(event.text.replace(/^\*\*(.*?)\*\*/, "$1"));
    } else if (event.type === "stream_rollback") note(`[${event.text} Trying again.]`);
    else if (event.type === "notice") note(`[${event.text}]`);
    else if (event.type === "error") note(event.message);
  };
}
