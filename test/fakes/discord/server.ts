import { randomBytes, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { GatewayIntentBits, InteractionType } from "discord.js";
import { type Fault, Faults } from "./faults.ts";
import { FakeGateway } from "./gateway.ts";
import { Refusal } from "./refusal.ts";
import { type ApiRequest, type Operation, routes } from "./routes.ts";
import { loadSpecCheck, type SpecCheck } from "./spec.ts";
import { type Channel, type Message, type User, World } from "./world.ts";

/** Discord's REST API, gateway and file servers on one port. It refuses what Discord refuses. */
export class FakeDiscord {
  readonly token = randomBytes(24).toString("base64url");
  readonly world = new World();
  /** Every refusal that the bot earned. Injected faults are not here. */
  readonly refused: string[] = [];
  /** As an Interactions Endpoint URL does, it takes interactions away from the gateway. */
  endpoint?: (interaction: object) => void;
  readonly #server = createServer((request, response) => void this.#serve(request, response));
  readonly gateway = new FakeGateway(this.#server, this.world, this.token, (reason) => this.refused.push(reason));
  readonly #routes = Object.entries(
    routes(
      this.world,
      (message) => this.announce(message),
      () => this.gateway.allowsMessageContent,
    ),
  );
  readonly #calls: { operation: string; at: number }[] = [];
  readonly #faults = new Faults();
  readonly #checkSpec: SpecCheck;
  #port = 0;

  static async start(): Promise<FakeDiscord> {
    const discord = new FakeDiscord(await loadSpecCheck(process.env.API_SPECS_DIR));
    await discord.up();
    return discord;
  }

  private constructor(checkSpec: SpecCheck) {
    this.#checkSpec = checkSpec;
    // Closing an idle connection can race with the client's next request and look like a network fault.
    this.#server.keepAliveTimeout = 0;
  }

  get apiRoot(): string {
    return `${this.world.url}/api`;
  }

  async up(): Promise<void> {
    if (this.#server.listening) return;
    await once(this.#server.listen(this.#port, "127.0.0.1"), "listening");
    const address = this.#server.address();
    if (address && typeof address === "object") this.#port = address.port;
    this.world.url = `http://127.0.0.1:${this.#port}`;
  }

  async down(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.gateway.drop();
    this.#server.closeAllConnections();
    await closed;
  }

  /** Returns a function that lifts the fault. */
  fail(operation: Operation, fault: Fault, times = 1): () => void {
    return this.#faults.arm(operation, fault, times);
  }

  /** When each request for the operation arrived. */
  calls(operation: Operation): number[] {
    return this.#calls.filter((call) => call.operation === operation).map(({ at }) => at);
  }

  say(fields: Parameters<World["addMessage"]>[0]): Message {
    const message = this.world.addMessage(fields);
    this.announce(message);
    return message;
  }

  announce(message: Message): void {
    const { guild_id } = message.channel;
    const intent = guild_id
      ? GatewayIntentBits.GuildMessages | GatewayIntentBits.MessageContent
      : GatewayIntentBits.DirectMessages;
    this.gateway.dispatch("MESSAGE_CREATE", { ...this.world.describe(message), guild_id }, intent);
  }

  command(user: User, channel: Channel, name: string, argument?: string): void {
    const command = this.world.commands.find((each) => each.name === name);
    const field = command?.options?.[0];
    if (!command || (argument && !field)) throw new Error(`The menu does not offer /${name} ${argument ?? ""}`);
    const options = argument ? [{ name: field?.name, type: 3, value: argument }] : undefined;
    this.#interact(InteractionType.ApplicationCommand, user, channel, { name, type: 1, options });
  }

  press(user: User, { channel, buttons }: Message, label: string): void {
    const button = buttons.find((each) => each.label === label);
    if (!button) throw new Error(`The message has no button "${label}"`);
    this.#interact(InteractionType.MessageComponent, user, channel, { custom_id: button.custom_id, component_type: 2 });
  }

  /** Only an addition in a server says more of the user than the id. */
  react(user: User, { id, channel, author }: Message, name: string, added: boolean): void {
    const { guild_id } = channel;
    const intent = guild_id ? GatewayIntentBits.GuildMessageReactions : GatewayIntentBits.DirectMessageReactions;
    const ids = { user_id: user.id, channel_id: channel.id, message_id: id, guild_id };
    const more = added && { message_author_id: author.id, member: guild_id && { user } };
    const reaction = { ...ids, ...more, emoji: { id: null, name }, burst: false, type: 0 };
    this.gateway.dispatch(added ? "MESSAGE_REACTION_ADD" : "MESSAGE_REACTION_REMOVE", reaction, intent);
  }

  #interact(type: InteractionType, user: User, channel: Channel, data: object): void {
    const key = { id: this.world.newId(), token: randomUUID() };
    this.world.interactions.push({ ...key, at: Date.now(), isPress: type === InteractionType.MessageComponent });
    const who = channel.guild_id ? { guild_id: channel.guild_id, member: { user } } : { user };
    const interaction = { ...key, ...who, type, channel, data };
    if (this.endpoint) this.endpoint(interaction);
    else this.gateway.dispatch("INTERACTION_CREATE", interaction);
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url ?? "", this.world.url);
    try {
      if (url.pathname.startsWith("/api/")) await this.#serveApi(request, url, response);
      else this.#serveFile(url, response);
    } catch (error) {
      // A client that leaves in the middle of its request has been refused nothing.
      if (!request.complete && request.destroyed) return;
      const { status, code, message } =
        error instanceof Refusal ? error : new Refusal(500, 0, `The fake failed: ${error}`);
      this.refused.push(`${status} ${message} (${request.method} ${url.pathname})`);
      answer(response, status, { code, message });
    }
  }

  async #serveApi(request: IncomingMessage, url: URL, response: ServerResponse): Promise<void> {
    const idsFor = (path: string): string[] | undefined =>
      new RegExp(`^/api/v10${path.replace(/{\w+}/g, "([^/]+)")}$`).exec(url.pathname)?.slice(1);
    const found = this.#routes.find(([, { method, path }]) => method === request.method && idsFor(path));
    if (!found) throw new Refusal(404, 0, "Not Found");
    const [operation, { method, path, serve }] = found;
    const content = await readContent(request);
    this.#calls.push({ operation, at: Date.now() });
    if (operation !== "answerInteraction" && request.headers.authorization !== `Bot ${this.gateway.token}`) {
      throw new Refusal(401, 0, "Unauthorized");
    }
    this.#checkSpec(method, path, url.searchParams, content.body);

    const fault = this.#faults.take(operation);
    if (fault === "hang") return;
    if (typeof fault === "object" && "status" in fault) {
      const { status, code = 0, retryAfterSeconds: retry_after } = fault;
      if (retry_after) response.setHeader("retry-after", retry_after);
      return answer(response, status, { code, message: "An injected fault", retry_after });
    }
    const result = serve({ ...content, ids: idsFor(path)?.map(decodeURIComponent) ?? [], query: url.searchParams });
    if (typeof fault === "object") await fault.until;
    if (fault === "accept-then-reset") response.destroy();
    else answer(response, result === undefined ? 204 : 200, result);
  }

  #serveFile({ pathname, searchParams }: URL, response: ServerResponse): void {
    const [, host, id] = pathname.split("/");
    const file = this.world.messages.flatMap(({ files }) => files).find((each) => each.id === id);
    if (!file || searchParams.get("hm") !== String(this.world.signature)) response.writeHead(404).end();
    else response.end(host === "media" && searchParams.has("width") ? file.scaled : file.data);
  }
}

async function readContent(request: IncomingMessage): Promise<Pick<ApiRequest, "body" | "uploads">> {
  const raw = await buffer(request);
  const type = request.headers["content-type"] ?? "";
  if (raw.length === 0) return { body: undefined, uploads: [] };
  if (type === "application/json") return { body: JSON.parse(raw.toString()), uploads: [] };
  const form = await new Response(raw, { headers: { "content-type": type } }).formData();
  const files = [...form].flatMap(([key, value]) =>
    /^files\[\d]$/.test(key) && typeof value !== "string" ? value : [],
  );
  const uploads = files.map(async (file) => ({ name: file.name, data: Buffer.from(await file.arrayBuffer()) }));
  return { body: JSON.parse(String(form.get("payload_json") ?? "{}")), uploads: await Promise.all(uploads) };
}

function answer(response: ServerResponse, status: number, body: unknown): void {
  if (body === undefined) response.writeHead(status).end();
  else response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}
