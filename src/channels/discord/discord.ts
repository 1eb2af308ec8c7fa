import { ApplicationFlags, RequestMethod, Routes } from "discord.js";
import { z } from "zod";
import type { Address } from "../../config/address.ts";
import type { DiscordConfig } from "../../config/channels/discord.ts";
import { PermanentError } from "../../supervisor/outcome.ts";
import { sleep } from "../../supervisor/waiting.ts";
import type {
  Bot,
  Channel,
  ChannelHost,
  ChannelMemory,
  Content,
  Envelope,
  MenuEntry,
  OutgoingFile,
  Rate,
  Webhook,
} from "../channel.ts";
import { download } from "./attachments.ts";
import { type Call, DiscordClient, isRefusal, patiently, TokenRefused } from "./client.ts";
import { Directory } from "./directory.ts";
import { Gateway } from "./gateway.ts";
import { Intake } from "./intake.ts";
import { slashCommands } from "./interactions.ts";
import { fitsDiscord } from "./markdown.ts";
import { contentBody, envelopeBody, voiceBody } from "./outgoing.ts";
import { discordWebhook } from "./webhook.ts";
import { identified, user } from "./wire.ts";

/** Discord asks for a heartbeat about every 41 seconds. */
const THREE_HEARTBEATS_MS = 125_000;
/** With no connection to watch, Discord is asked this often whether it still knows us. */
const CHECK_EVERY_MS = 60_000;
/** Reading, sending, attaching and reacting, in channels and their threads. */
const INVITATION = "scope=bot+applications.commands&permissions=274878024768";
const IGNORED = z.unknown();

export class DiscordChannel implements Channel {
  readonly stallAfterMs = THREE_HEARTBEATS_MS;
  readonly fits = fitsDiscord;
  readonly upload = { maxBytes: 10 * 2 ** 20, send: this.#sendFile.bind(this) };
  readonly webhook: Webhook | undefined;
  readonly #client: DiscordClient;
  readonly #directory: Directory;
  readonly #gateway: Gateway | undefined;
  readonly #previews: boolean;

  constructor(account: string, config: DiscordConfig, memory: ChannelMemory) {
    this.#client = new DiscordClient(account, config);
    this.#directory = new Directory(this.#client);
    const intake = new Intake(this.#client, this.#directory, memory);
    this.#gateway = config.gateway ? new Gateway(account, config.token, this.#client, intake) : undefined;
    this.webhook = config.public_key ? discordWebhook(config.public_key, intake) : undefined;
    this.#previews = config.link_previews;
  }

  async listen(host: ChannelHost): Promise<void> {
    try {
      await (this.#gateway ? this.#gateway.run(host) : this.#keepChecking(host));
    } catch (error) {
      if (host.signal.aborted) return;
      throw error instanceof TokenRefused ? new PermanentError(error.message) : error;
    }
  }

  async check(signal: AbortSignal): Promise<void> {
    await this.#client.get(Routes.user(), identified, signal);
  }

  async diagnose(signal: AbortSignal): Promise<string[]> {
    const { flags } = await this.#client.get(
      Routes.currentApplication(),
      z.object({ flags: z.int().default(0) }),
      signal,
    );
    return flags & (ApplicationFlags.GatewayMessageContent | ApplicationFlags.GatewayMessageContentLimited)
      ? []
      : ["The bot may not read messages. In the Developer Portal, on its Bot page, turn on Message Content Intent."];
  }

  async introduce(signal: AbortSignal): Promise<Bot> {
    const { username } = await this.#client.get(Routes.user(), user, signal);
    const { id } = await this.#client.get(Routes.currentApplication(), identified, signal);
    return { name: username, url: `https://discord.com/oauth2/authorize?client_id=${id}&${INVITATION}` };
  }

  /** Discord allows 50 requests a second in all, and about five messages in five seconds in a channel. */
  rates({ chat, thread }: Address): Rate[] {
    return [
      { key: "all", burst: 20, everyMs: 40 },
      { key: thread ?? chat, burst: 5, everyMs: 1000 },
    ];
  }

  directChat(userId: string): string {
    return `@${userId}`;
  }

  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string> {
    const body = { ...contentBody(message, this.#previews), ...envelopeBody(message) };
    return this.#post(to, { body, needs: permissionToSend(to) }, signal);
  }

  async edit(to: Address, messageId: string, content: Content, signal: AbortSignal): Promise<void> {
    const route = Routes.channelMessage(await this.#directory.channelFor(to, signal), messageId);
    const body = contentBody(content, this.#previews);
    await this.#client.call({ method: RequestMethod.Patch, route, body, needs: permissionToSend(to) }, IGNORED, signal);
  }

  async typing(to: Address, signal: AbortSignal): Promise<void> {
    const route = Routes.channelTyping(await this.#directory.channelFor(to, signal));
    await this.#client.call({ method: RequestMethod.Post, route, needs: permissionToSend(to) }, IGNORED, signal);
  }

  async react(to: Address, messageId: string, emoji: string, signal: AbortSignal): Promise<void> {
    const route = Routes.channelMessageOwnReaction(await this.#directory.channelFor(to, signal), messageId, emoji);
    const needs = "Add Reactions and Read Message History";
    await this.#client.call({ method: RequestMethod.Put, route, needs }, IGNORED, signal);
  }

  async setMenu(commands: readonly MenuEntry[], signal: AbortSignal): Promise<void> {
    const application = await this.#client.get(Routes.currentApplication(), identified, signal);
    const route = Routes.applicationCommands(application.id);
    await this.#client.call({ method: RequestMethod.Put, route, body: slashCommands(commands) }, IGNORED, signal);
  }

  download(ref: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    return download(this.#client, ref, signal);
  }

  async #keepChecking({ signal, progress }: ChannelHost): Promise<void> {
    while (!signal.aborted) {
      await patiently(signal, () => this.check(signal));
      progress();
      await sleep(CHECK_EVERY_MS, signal);
    }
  }

  /** Discord tells a picture from a document by itself. A voice message that it will not take still arrives as a file. */
  #sendFile(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string> {
    const post = (more?: object): Promise<string> => {
      const files = [{ name: file.name, data: file.data, ...(more && { contentType: "audio/ogg" }) }];
      const needs = `${permissionToSend(to)} and Attach Files`;
      return this.#post(to, { body: { ...envelopeBody(file), ...more }, files, needs }, signal);
    };
    const asVoice = voiceBody(file);
    return post(asVoice).catch((error: unknown) => (asVoice && isRefusal(error) ? post() : Promise.reject(error)));
  }

  async #post(to: Address, call: Pick<Call, "body" | "files" | "needs">, signal: AbortSignal): Promise<string> {
    const route = Routes.channelMessages(await this.#directory.channelFor(to, signal));
    return (await this.#client.call({ ...call, method: RequestMethod.Post, route }, identified, signal)).id;
  }
}

function permissionToSend({ thread }: Address): string {
  return thread ? "Send Messages in Threads" : "Send Messages";
}
