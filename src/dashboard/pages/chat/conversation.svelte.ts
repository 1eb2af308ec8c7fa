/** One session on the chat page: what was stored when it was opened, and then each turn as it happens. */
import type { MessageInfo } from "$daemon/api/routes/sessions.ts";
import type { TurnReport } from "$daemon/status/timeline.ts";
import { api, messageOf, url } from "../../client/api.ts";
import type { Wire } from "../../client/wire.ts";
import { type Exchange, toExchanges } from "./exchange.ts";
import { NO_REPLY } from "./reply.ts";
import { follow, post } from "./stream.ts";

const HISTORY_LIMIT = 200;
const FILE_MARKER = /\[[A-Z]+:[^\]\n]+\]/;

export class Conversation {
  data: readonly Exchange[] | undefined = $state.raw();
  error: string | undefined = $state();
  /** Empty for whichever usually answers. */
  agent = $state("");
  /** There is more history than was read. */
  isCut = $state(false);
  readonly #id: string;
  readonly #closing = new AbortController();

  constructor(id: string) {
    this.#id = id;
    this.retry();
  }

  get isAnswering(): boolean {
    return this.data?.at(-1)?.reply.isOver === false;
  }

  retry(): void {
    this.error = undefined;
    this.#open().catch((error: unknown) => {
      this.error = messageOf(error);
    });
  }

  /** Rejects unless the daemon has taken the message. */
  async send(text: string, files: readonly File[]): Promise<void> {
    const upload = async (file: File): Promise<{ id: string; name: string }> => ({
      ...(await api<{ id: string }>("POST", "uploads", file)),
      name: file.name,
    });
    const attachments = await Promise.all(files.map(upload));
    const response = await post(
      { message: text, session_id: this.#id, agent: this.agent, attachments },
      this.#closing.signal,
    );
    this.#add({ text, files: files.map((file) => this.#preview(file)) });
    void this.#follow(response);
  }

  stop(): Promise<unknown> {
    return api("POST", url`chat/${this.#id}/stop`);
  }

  /** A turn goes on without the page. */
  close(): void {
    this.#closing.abort();
  }

  async #open(): Promise<void> {
    // In this order, a turn that ends in between is replayed, not lost.
    const [turn] = await api<Wire<TurnReport[]>>("GET", url`turns?limit=1&conversation=api:${this.#id}`);
    const messages = await this.#messages(HISTORY_LIMIT);
    this.agent = messages.at(-1)?.agent ?? "";
    this.isCut = messages.length === HISTORY_LIMIT;
    this.data = toExchanges(messages);
    if (turn?.outcome !== null) return;
    if (messages.at(-1)?.turn === turn.id) this.#revise({ reply: NO_REPLY });
    else this.#add({ text: turn.text ?? "", files: [] });
    void this.#follow(undefined);
  }

  async #follow(response: Response | undefined): Promise<void> {
    await follow(this.#id, response, (reply) => this.#revise({ reply }), this.#closing.signal);
    const ended = this.data?.at(-1);
    const pieces = ended?.reply.pieces ?? [];
    const calls = pieces.filter(({ kind }) => kind === "tool").length;
    if (!ended || !(calls || pieces.some((piece) => piece.kind === "text" && FILE_MARKER.test(piece.text)))) return;
    // Only a stored message has addresses for its files and images. If this fails, they show at the next visit.
    const last = toExchanges(await this.#messages(Math.min(calls + 1, HISTORY_LIMIT)).catch(() => [])).at(-1);
    if (last) this.#revise({ files: last.files }, ended.id);
  }

  #messages(limit: number): Promise<Wire<MessageInfo[]>> {
    return api("GET", url`sessions/api:${this.#id}/messages?limit=${limit}`);
  }

  #add(asked: Exchange["asked"]): void {
    const earlier = this.data ?? [];
    this.data = [...earlier, { id: (earlier.at(-1)?.id ?? 0) + 1, asked, reply: NO_REPLY, files: [] }];
  }

  #revise(changes: Partial<Exchange>, id = this.data?.at(-1)?.id): void {
    this.data = this.data?.map((each) => (each.id === id ? { ...each, ...changes } : each));
  }

  #preview(file: File): Exchange["files"][number] {
    // With its own type, an SVG or HTML file that was opened in a tab would be a page of our origin.
    const address = URL.createObjectURL(new Blob([file], { type: "application/octet-stream" }));
    this.#closing.signal.addEventListener("abort", () => URL.revokeObjectURL(address));
    return { name: file.name, url: address, isImage: /^image\/(png|jpeg|gif|webp)$/.test(file.type) };
  }
}
