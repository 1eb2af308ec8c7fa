import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { readParams } from "./body.ts";
import { asRefusal, type Fault, type FaultOptions, Faults } from "./faults.ts";
import { botMethods } from "./methods.ts";
import { migrate, press, react, type SayOptions, type Sender, say } from "./people.ts";
import { Refusal } from "./refusal.ts";
import { loadSpecCheck } from "./spec.ts";
import { createWorld, type World } from "./world.ts";

const ROUTE = /^\/(?<download>file\/)?bot(?<token>[^/]*)\/(?<rest>[^?]+)/;

type Call = { method: string; params: object; at: number };

/** A Bot API server that refuses what Telegram refuses. In `calls` and `fail`, a file download is the method "download". */
export class FakeTelegram {
  readonly token: string;
  /** Every refusal that the bot earned. Injected faults are not here. */
  readonly refused: (Call & { code: number; description: string })[] = [];
  readonly #calls: Call[] = [];
  readonly #faults = new Faults();
  readonly #server = createServer((request, response) => void this.#serve(request, response));
  readonly #world: World;
  readonly #methods;
  readonly #checkSpec;
  #port = 0;

  static async start(options: { botId?: number; username?: string; firstUpdateId?: number } = {}) {
    const telegram = new FakeTelegram(createWorld(options), await loadSpecCheck(process.env.API_SPECS_DIR));
    await telegram.up();
    return telegram;
  }

  private constructor(world: World, checkSpec) {
    this.token = `${world.bot.id}:AA${randomBytes(25).toString("base64url").slice(0, 33)}`;
    this.#world = world;
    this.#methods = botMethods(world);
    this.#checkSpec = checkSpec;
    // Closing an idle connection can race with the client's next request and look like a network fault.
    this.#server.keepAliveTimeout = 0;
  }

  get url() {
    return `http://127.0.0.1:${this.#port}`;
  }

  async up() {
    if (this.#server.listening) return;
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    this.#port = this.#server.address().port;
  }

  async down() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  close() {
    this.#world.updates.stopPosting();
    return this.down();
  }

  /** Applies to requests that arrive from now on, so not to a poll that is open. Returns a function that lifts it. */
  fail(method: string, fault: Fault, options?: FaultOptions) {
    return this.#faults.arm(method, fault, options);
  }

  /** Returns the message's id. */
  say(text: string, options: SayOptions = {}) {
    return say(this.#world, text, options);
  }

  /** Returns the callback query's id. */
  press(messageId: number, label: string, { from }: { from?: Sender } = {}) {
    return press(this.#world, messageId, label, from);
  }

  react(messageId: number, emoji: string[], { from }: { from?: Sender } = {}): void {
    react(this.#world, messageId, emoji, from);
  }

  /** Returns the update's id, which is the next in line unless it brings its own. */
  push(update: object) {
    return this.#world.updates.push(update);
  }

  get lastUpdate() {
    return this.#world.updates.last;
  }

  migrate(oldChat: number, newChat: number, { announce = true } = {}) {
    migrate(this.#world, oldChat, newChat, announce);
  }

  open(chat: number) {
    this.#world.chats.open(chat);
  }

  makeAdmin(chat: number): void {
    this.#world.chats.open(chat).botIsAdmin = true;
  }

  block(chat: number, blocked = true) {
    this.#world.chats.open(chat).blocked = blocked;
  }

  get webhook() {
    return this.#world.updates.webhook;
  }

  set webhook(url: string) {
    this.#world.updates.setWebhook(url ?? "");
  }

  /** The bot's messages as they now stand, so without those that it deleted. */
  sent(chat?: number) {
    return [...this.#world.sent.values()].filter((message) => chat === undefined || message.chat === chat);
  }

  texts(chat?: number) {
    return this.sent(chat).map((message) => message.text);
  }

  calls(method?: string) {
    return this.#calls.filter((call) => method === undefined || call.method === method);
  }

  get unconfirmed() {
    return this.#world.updates.pending.length;
  }

  get polling() {
    return this.#world.updates.polling;
  }

  /** The list last set, whatever its scope. */
  get commands() {
    return this.#world.commands;
  }

  /** Each change of a reaction, in order. A removal has no `emoji`. */
  get reactions() {
    return this.#world.reactions;
  }

  async #serve(request: IncomingMessage, response: ServerResponse) {
    const { download, token, rest = "" } = request.url?.match(ROUTE)?.groups ?? {};
    const call = { method: download ? "download" : rest, params: {}, at: Date.now() };
    const hungUp = new AbortController();
    response.on("close", () => hungUp.abort());
    let fault: Fault | undefined;
    let outcome: unknown;
    try {
      call.params = download ? { file_path: rest } : await readParams(request);
      this.#calls.push(call);
      if (token === undefined) throw new Refusal(404, "Not Found");
      if (token !== this.token) throw new Refusal(401, "Unauthorized");
      if (!download) this.#checkSpec(call.method, call.params);

      fault = this.#faults.take(call.method, call.params);
      if (fault === "hang") return;
      if (typeof fault === "object") outcome = asRefusal(fault);
      else if (fault !== "reset")
        outcome = download ? this.#world.files.download(rest) : await this.#act(call, hungUp.signal);
    } catch (error) {
      // A client that leaves in the middle of its request has been refused nothing.
      if (!request.complete && request.destroyed) return;
      const refusal = error instanceof Refusal ? error : new Refusal(500, `The fake failed: ${error}`);
      this.refused.push({ ...call, code: refusal.code, description: refusal.message });
      outcome = refusal;
    }
    if (fault === "reset" || fault === "accept-then-reset") response.destroy();
    else answer(response, outcome);
  }

  #act({ method, params }: Call, hungUp: AbortSignal) {
    if (!Object.hasOwn(this.#methods, method)) throw new Refusal(404, "Not Found");
    return this.#methods[method](params, hungUp);
  }
}

function answer(response: ServerResponse, outcome: unknown) {
  if (Buffer.isBuffer(outcome)) {
    response.setHeader("content-type", "application/octet-stream").end(outcome);
    return;
  }
  const body =
    outcome instanceof Refusal
      ? { ok: false, error_code: outcome.code, description: outcome.message, parameters: outcome.parameters }
      : { ok: true, result: outcome };
  response.writeHead(body.error_code ?? 200, { "content-type": "application/json" }).end(JSON.stringify(body));
}
