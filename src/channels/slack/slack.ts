import { z } from "zod";
import type { Address } from "../../config/address.ts";
import type { SlackConfig } from "../../config/channels/slack.ts";
import { PermanentError } from "../../supervisor/outcome.ts";
import { sleep } from "../../supervisor/waiting.ts";
import type {
  Bot,
  Channel,
  ChannelHost,
  ChannelMemory,
  Content,
  OutgoingFile,
  Place,
  Rate,
  Webhook,
} from "../channel.ts";
import { Thumbs } from "../thumbs.ts";
import { writeBlocks } from "./blocks.ts";
import { SlackClient } from "./client.ts";
import { DirectChats } from "./direct-chats.ts";
import { Directory } from "./directory.ts";
import { SetupError } from "./failure.ts";
import { download, MAX_UPLOAD_BYTES, upload } from "./files.ts";
import { identify } from "./identity.ts";
import { type Accept, intake } from "./intake.ts";
import { fitsSlack } from "./markdown.ts";
import { addReaction, emojiName } from "./reactions.ts";
import { listenOnSocket } from "./socket.ts";
import { slackWebhook } from "./webhook.ts";
import { WorkingSigns } from "./working.ts";

/** With the Events API there is no connection to watch, so Slack is asked this often whether it still knows us. */
const CHECK_EVERY_MS = 60_000;

const named = z.object({ user: z.object({ name: z.string() }) });
const posted = z.object({ ts: z.string() });

export class SlackChannel implements Channel {
  readonly stallAfterMs = 2 * CHECK_EVERY_MS;
  readonly commandPrefix = "!";
  readonly fits = fitsSlack;
  readonly webhook: Webhook | undefined;
  readonly upload = { maxBytes: MAX_UPLOAD_BYTES, send: this.#sendFile.bind(this) };
  readonly #config: SlackConfig;
  readonly #memory: ChannelMemory;
  readonly #client: SlackClient;
  readonly #directory: Directory;
  readonly #chats: DirectChats;
  readonly #signs: WorkingSigns;
  readonly #thumbs = new Thumbs();
  #accept: Accept | undefined;

  constructor(account: string, config: SlackConfig, memory: ChannelMemory) {
    this.#config = config;
    this.#memory = memory;
    this.#client = new SlackClient(account, config);
    this.#directory = new Directory(this.#client);
    this.#chats = new DirectChats(this.#client);
    this.#signs = new WorkingSigns(this.#client, this.#chats, memory);
    this.webhook =
      config.signing_secret &&
      slackWebhook(
        config.signing_secret,
        (body) => this.#accept?.(body) ?? Promise.reject(new Error("Not connected yet.")),
      );
  }

  async listen(host: ChannelHost): Promise<void> {
    const { signal } = host;
    const { app_token } = this.#config;
    const client = this.#client;
    try {
      const me = await identify(client, signal);
      const knows = (place: Place): boolean => this.#memory.knows(place);
      this.#accept = intake(host, {
        me,
        client,
        knows,
        directory: this.#directory,
        chats: this.#chats,
        thumbs: this.#thumbs,
      });
      await (app_token ? listenOnSocket(client, app_token, this.#accept, host) : this.#keepChecking(host));
    } catch (error) {
      if (signal.aborted) return;
      throw error instanceof SetupError ? new PermanentError(error.message) : error;
    } finally {
      this.#accept = undefined;
    }
  }

  async check(signal: AbortSignal): Promise<void> {
    await identify(this.#client, signal);
  }

  /** Introducing it tries both tokens and the scopes, and the refusal of any names its fix. */
  async diagnose(signal: AbortSignal): Promise<string[]> {
    await this.introduce(signal);
    return [];
  }

  async introduce(signal: AbortSignal): Promise<Bot> {
    const { user, team } = await identify(this.#client, signal);
    if (this.#config.app_token) await this.#client.checkAppToken(this.#config.app_token, signal);
    const { user: bot } = await this.#client.read(signal, named, (api) => api.users.info({ user }));
    return { name: `@${bot.name}`, url: `https://slack.com/app_redirect?channel=${user}&team=${team}` };
  }

  /** Slack allows about one post a second in a channel, threads included, and 50 edits a minute in all. */
  rates({ chat }: Address): Rate[] {
    return [
      { key: "all", burst: 20, everyMs: 1200 },
      { key: chat, burst: 3, everyMs: 1000 },
    ];
  }

  directChat(userId: string): string {
    return userId;
  }

  /** Slack's only kind of reply is the thread, which the address already names, so `replyTo` has no part here. */
  async send(to: Address, content: Content, signal: AbortSignal): Promise<string> {
    const channel = await this.#chats.channelOf(to.chat, signal);
    const previews = this.#config.link_previews;
    const options = { channel, thread_ts: to.thread, unfurl_links: previews, unfurl_media: previews };
    const { ts } = await writeBlocks(content, (body) =>
      this.#client.read(signal, posted, (api) => api.chat.postMessage({ ...options, ...body })),
    );
    return ts;
  }

  /** Slack decides on previews when a message is posted, and an edit has no say. */
  async edit(to: Address, ts: string, content: Content, signal: AbortSignal): Promise<void> {
    const channel = await this.#chats.channelOf(to.chat, signal);
    await writeBlocks(content, (body) => this.#client.call(signal, (api) => api.chat.update({ channel, ts, ...body })));
  }

  typing(to: Address, signal: AbortSignal): Promise<void> {
    return this.#signs.show(to, signal);
  }

  async react(to: Address, timestamp: string, emoji: string, signal: AbortSignal): Promise<void> {
    const channel = await this.#chats.channelOf(to.chat, signal);
    await addReaction(this.#client, { channel, timestamp, name: emojiName(emoji) }, signal);
  }

  download(ref: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    return download(this.#client, ref, signal);
  }

  async #sendFile({ chat, thread }: Address, file: OutgoingFile, signal: AbortSignal): Promise<string> {
    return upload(this.#client, { channel: await this.#chats.channelOf(chat, signal), thread }, file, signal);
  }

  async #keepChecking({ signal, progress }: ChannelHost): Promise<void> {
    while (!signal.aborted) {
      progress();
      await sleep(CHECK_EVERY_MS, signal);
      await this.check(signal);
    }
  }
}
