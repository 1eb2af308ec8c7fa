/** Shows one turn in a terminal: Markdown as it is written, and each tool as it starts and ends. */
import type { ChatEvent } from "../../api/chat/events.ts";
import { painter } from "../../config/paint.ts";
import { printable } from "../printable.ts";
import { rowsOf } from "./terminal-text.ts";

const DRAW_EVERY_MS = 40;

interface ToolRun {
  readonly tool: string;
  ending?: { readonly duration_ms: number; readonly error?: string | undefined };
}

export function liveReply(out: NodeJS.WriteStream): (event: ChatEvent) => void {
  const paint = painter(out);
  /** What can still change: a model's text, and below it the tools that it called. */
  let [text, runs, drawn]: [string, ToolRun[], string[]] = ["", [], []];
  /** The text of finished model calls, as the whole reply will have it. */
  let earlier = "";
  let timer: NodeJS.Timeout | undefined;
  let lastNote = "";

  const toolRow = ({ tool, ending }: ToolRun): string => {
    if (!ending) return paint(`… ${printable(tool)}`, "dim");
    const why = printable(ending.error ?? "").split("\n")[0] ?? "";
    const mark = ending.error === undefined ? paint("✓", "green") : paint("✗", "red");
    return `${mark} ${paint(`${printable(tool)} (${(ending.duration_ms / 1000).toFixed(1)} s) ${why}`.trim(), "dim")}`;
  };
  const draw = (): void => {
    clearTimeout(timer);
    timer = undefined;
    const rows = [...(text.trim() ? rowsOf(text, out.columns || 80, paint) : []), ...runs.map(toolRow)];
    const changed = drawn.findIndex((row, index) => row !== rows[index]);
    // What has scrolled off the top stays as it was.
    const from = Math.max(changed < 0 ? drawn.length : changed, drawn.length - (out.rows || 24) + 1);
    const back = from < drawn.length ? `\x1b[${drawn.length - from}F\x1b[J` : "";
    // With wrapping off, a row whose width we misjudged is still one row.
    out.write(
      `${back}\x1b[?7l${rows
        .slice(from)
        .map((row) => `${row}\n`)
        .join("")}\x1b[?7h`,
    );
    drawn = rows;
  };
  const settle = (): void => {
    draw();
    if (text.trim()) earlier += `${text.trimEnd()}\n\n`;
    [text, runs, drawn] = ["", [], []];
  };
  const note = (markdown: string): void => {
    settle();
    if (markdown !== lastNote) out.write(`${rowsOf(markdown, out.columns || 80, paint).join("\n")}\n`);
    lastNote = markdown;
  };

  return (event) => {
    if (event.type === "content_delta") {
      if (runs.length > 0) settle();
      text += event.text;
      timer ??= setTimeout(draw, DRAW_EVERY_MS);
    } else if (event.type === "content") {
      // What had streamed before a stop stays in view.
      if (runs.length > 0 || !event.text.startsWith((earlier + text).trim())) settle();
      text = event.text.startsWith(earlier.trim()) ? event.text.slice(earlier.trim().length) : event.text;
      settle();
    } else if (event.type === "tool_start") {
      runs.push({ tool: event.tool });
      draw();
    } else if (event.type === "tool_end") {
      const run = runs.find(({ tool, ending }) => tool === event.tool && !ending);
      if (run) run.ending = event;
      draw();
    } else if (event.type === "stream_rollback") {
      text = "";
      note(`${event.text} Trying again.`);
    } else if (event.type === "notice" || (event.type === "tool_approval" && event.approval_id)) note(event.text);
    else if (event.type === "error") note(event.message);
  };
}
