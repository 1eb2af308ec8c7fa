/** A message and its reply, whether they are live or stored. Pure. */
import type { MessageInfo } from "$daemon/api/routes/sessions.ts";
import type { Wire } from "../../client/wire.ts";
import { NO_REPLY, type Piece, type Reply } from "./reply.ts";

type Message = Wire<MessageInfo>;

export interface Attached {
  readonly name: string;
  readonly url: string;
  readonly isImage: boolean;
}

export interface Exchange {
  readonly id: number;
  /** Absent when the page of history begins in the middle of a turn. */
  readonly asked?: { readonly author?: string; readonly text: string; readonly files: readonly Attached[] };
  readonly reply: Reply;
  /** What the reply sent. */
  readonly files: readonly Attached[];
}

function attachedTo({ files, images }: Message): Attached[] {
  const kept = files.map(({ name, url }) => ({ name, url, isImage: /\.(png|jpe?g|gif|webp)$/i.test(name) }));
  // An image that was sent is both a file and what the model saw.
  if (kept.some(({ isImage }) => isImage)) return kept;
  return [...images.map(({ url }, index) => ({ name: `Image ${index + 1}`, url, isImage: true })), ...kept];
}

/** `messages` are oldest first. */
export function toExchanges(messages: readonly Message[]): Exchange[] {
  const exchanges: Exchange[] = [];
  for (const message of messages) {
    const blank: Exchange = { id: message.id, reply: { ...NO_REPLY, isOver: true }, files: [] };
    if (message.role === "user") {
      exchanges.push({
        ...blank,
        asked: { author: message.author, text: message.content, files: attachedTo(message) },
      });
    } else {
      const last = exchanges.pop() ?? blank;
      const reply = { ...last.reply, pieces: [...last.reply.pieces, ...piecesOf(message)] };
      const files = isSentLater(message, messages) ? [] : attachedTo(message);
      exchanges.push({ ...last, reply, files: [...last.files, ...files] });
    }
  }
  return exchanges;
}

/** A screenshot that the model saw and then sent is shown once, under its name. */
function isSentLater({ turn, images, files, tool_calls }: Message, messages: readonly Message[]): boolean {
  if (images.length !== 1 || files.length > 0) return false;
  const sent = messages.flatMap((each) => (each.turn === turn && each.role === "assistant" ? each.files : []));
  return sent.some(({ name, kind }) => kind === "image" && tool_calls.some(({ result }) => result?.includes(name)));
}

function piecesOf({ content, tool_calls }: Message): Piece[] {
  const calls = tool_calls.map(
    ({ name, result, is_error, arguments: input }): Piece => ({
      kind: "tool",
      name,
      isRunning: false,
      error: is_error ? "failed" : undefined,
      record: `${input}\n\n${result ?? "No result yet."}`,
    }),
  );
  return content ? [{ kind: "text", text: content }, ...calls] : calls;
}
