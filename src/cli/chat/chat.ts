import { join } from "node:path";
import { createInterface } from "node:readline";
import { text as readAll } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import type { ChatEvent } from "../../api/chat/events.ts";
import { findDataDir } from "../../config/load.ts";
import { isTerminal, painter } from "../../config/paint.ts";
import type { ConfigLocation } from "../../config/paths.ts";
import { toError } from "../../supervisor/outcome.ts";
import { Control } from "../control/control.ts";
import { reachDaemon } from "../control/reach-daemon.ts";
import { UsageError } from "../exit-codes.ts";
import { HISTORY_SIZE, readHistory, saveHistory } from "./history.ts";
import { liveReply } from "./live-reply.ts";
import { replyPrinter } from "./reply-printer.ts";

export interface ChatOptions {
  readonly message?: string;
  readonly agent?: string;
  readonly session: string;
}

/** Lines that arrive this close together were pasted, and are one message. */
const PASTE_MS = 20;

/** Resolves to whether the turn ended well. `onApproval` is called when it rests for one. */
type Say = (message: string, onApproval?: (id: string) => void) => Promise<boolean>;

export async function chat(location: ConfigLocation, { message, agent, session }: ChatOptions): Promise<void> {
  const control = new Control(location);
  const single = message ?? (process.stdin.isTTY ? undefined : await readAll(process.stdin));
  if (single?.trim() === "") throw new UsageError("The message is empty. Give one with -m, or on standard input.");
  await using _daemon = await reachDaemon(location, control);
  const body = (text: string): object => ({ message: text, agent, session_id: session });
  const stopTurn = (): void => void control.json("POST", "/api/v1/chat", body("/stop")).catch(() => process.exit(1));
  const say: Say = async (text, onApproval) =>
    printReply(await control.open("POST", "/api/v1/chat", body(text), "text/event-stream"), onApproval);
  if (single === undefined)
    return await converse(
      agent ?? "your agent",
      join(findDataDir(location, process.env), "data", "chat-history"),
      say,
      stopTurn,
    );

  process.once("SIGINT", () => {
    process.exitCode = 1;
    stopTurn();
  });
  const point = (id: string): void => console.error(`From another terminal: hallporter approvals approve ${id}`);
  if (!(await say(single, point))) process.exitCode = 1;
}

async function converse(agent: string, historyFile: string, say: Say, stopTurn: () => void): Promise<void> {
  const terminal = createInterface({
    input: process.stdin,
    output: process.stdout,
    prompt: painter(process.stdout)("> ", "bold"),
    history: readHistory(historyFile),
    historySize: HISTORY_SIZE,
  });
  terminal.on("history", (lines) => saveHistory(historyFile, lines));
  let [turns, closed] = [0, false];
  /** Lines that are not sent yet. */
  const typed: string[] = [];
  const prompt = (): void => (closed || typed.length > 0 ? undefined : terminal.prompt(true));
  /** Resolves when the terminal is wanted again: at the turn's end, or for the answer to an approval. */
  const send = (text: string): Promise<void> =>
    new Promise((resolve) => {
      const handBack = (): void => resolve(prompt());
      turns++;
      void say(text, handBack)
        .catch((error: unknown) => console.error(toError(error).message))
        .then(() => (--turns === 0 ? handBack() : resolve()));
    });
  terminal.on("SIGINT", () => {
    if (turns > 0) return stopTurn();
    if (!terminal.line && typed.length === 0) return terminal.close();
    typed.length = 0;
    for (const name of ["e", "u"]) terminal.write("", { ctrl: true, name });
  });
  terminal.on("close", () => {
    closed = true;
  });
  terminal.on("line", (line) => typed.push(line));
  console.log(`Talking to ${agent}. /help lists the commands, Ctrl-C stops an answer, and Ctrl-D leaves.`);
  terminal.prompt();
  for await (const _ of terminal) {
    await delay(PASTE_MS);
    // A paste seldom ends with a line break, and its last line belongs with the others.
    if (terminal.line && !closed) continue;
    const text = typed.splice(0).join("\n");
    if (text.trim()) await send(text);
    else prompt();
  }
  console.log();
}

async function printReply(stream: NodeJS.ReadableStream, onApproval?: (id: string) => void): Promise<boolean> {
  const print = isTerminal(process.stdout) ? liveReply(process.stdout) : replyPrinter(process.stdout, process.stderr);
  try {
    for await (const line of createInterface({ input: stream })) {
      if (!line.startsWith("data: ")) continue;
      const event: ChatEvent = JSON.parse(line.slice("data: ".length));
      print(event);
      if (event.type === "tool_approval" && event.approval_id) onApproval?.(event.approval_id);
      if (event.type === "done" || event.type === "error") return event.type === "done";
    }
  } catch {
    // A broken connection is reported below, like one that closed early.
  }
  print({
    type: "error",
    message: "The daemon went away. Your message is stored, and its turn goes on at the next start.",
  });
  return false;
}
