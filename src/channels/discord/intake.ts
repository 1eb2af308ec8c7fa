/** Hands the gateway's events to the host, and before them whatever known channels got while there was no session. */
import { Routes } from "discord.js";
import { ChannelError, type ChannelHost, type ChannelMemory, type Place } from "../channel.ts";
import { isThumb, Thumbs } from "../thumbs.ts";
import { type DiscordClient, isRefusal, patiently } from "./client.ts";
import { Cursors } from "./cursors.ts";
import type { Directory } from "./directory.ts";
import type { Consumer } from "./gateway.ts";
import { isFromPerson, senderOf, toIncoming } from "./incoming.ts";
import { acknowledge, readInteraction } from "./interactions.ts";
import * as wire from "./wire.ts";

const PAGE_SIZE = 100;
const MAX_PAGES = 5;

/** A message that we cannot parse still has its place in the history. */
const historyPage = wire.message.or(wire.identified).array();

export class Intake implements Consumer {
  readonly #client: DiscordClient;
  readonly #directory: Directory;
  readonly #cursors: Cursors;
  readonly #thumbs = new Thumbs();

  constructor(client: DiscordClient, directory: Directory, memory: ChannelMemory) {
    this.#client = client;
    this.#directory = directory;
    this.#cursors = new Cursors(memory);
  }

  async handle(event: wire.GatewayEvent, host: ChannelHost): Promise<void> {
    switch (event.t) {
      case "READY":
        this.#directory.me = event.d.user.id;
        return this.#cursors.fallBehind();
      case "RESUMED":
        return;
      case "MESSAGE_CREATE":
        return this.#live(event.d, event.d.guild_id === undefined, host);
      case "MESSAGE_REACTION_ADD":
      case "MESSAGE_REACTION_REMOVE":
        return this.#rate(event.d, event.t === "MESSAGE_REACTION_ADD", host);
      case "INTERACTION_CREATE":
        return this.#answer(event.d, host);
      case "GUILD_CREATE":
        return this.#directory.learnGuild(event.d);
      default:
        this.#directory.learnChannel(event.d);
    }
  }

  /** Catches up. A history that cannot be had just now goes to the back, so that live messages need not wait for it. */
  async tick(host: ChannelHost): Promise<void> {
    const { behind } = this.#cursors;
    for (const channel of behind) {
      try {
        await this.#catchUp(channel, host);
        behind.delete(channel);
      } catch (error) {
        if (!(error instanceof ChannelError)) throw error;
        if (error.kind === "refused") this.#cursors.forget(channel);
        else {
          behind.delete(channel);
          behind.add(channel);
          return;
        }
      }
    }
  }

  /** Gives the note for its user. */
  interact(interaction: wire.Interaction, host: ChannelHost): string | undefined {
    const act = readInteraction(interaction, this.#directory);
    if (!act) return undefined;
    if (!("key" in act)) return host.press(act);
    this.#cursors.track(act, () => host.receive([act]));
    return `${act.text.split(" ", 1)[0]} received.`;
  }

  async #catchUp(channel: string, host: ChannelHost): Promise<void> {
    const { signal } = host;
    for (let pages = 0; pages < MAX_PAGES; pages++) {
      const after = this.#cursors.get(channel);
      if (!after) return;
      const query = new URLSearchParams({ after, limit: String(PAGE_SIZE) });
      const route = Routes.channelMessages(channel);
      const page = await patiently(signal, () => this.#client.get(route, historyPage, signal, query));
      for (const message of page.sort((a, b) => wire.compareIds(a.id, b.id))) {
        if ("author" in message && isFromPerson(message)) {
          await this.#store(message, await this.#directory.locate(channel, signal), host);
        }
        this.#cursors.advance(channel, message.id);
      }
      host.progress();
      if (page.length < PAGE_SIZE) return;
    }
  }

  async #live(message: wire.Message, isDirect: boolean, host: ChannelHost): Promise<void> {
    if (!isFromPerson(message)) return;
    const { id, channel_id: channel } = message;
    try {
      const place = isDirect ? { chat: channel } : await this.#directory.locate(channel, host.signal);
      await this.#store(message, place, host);
    } catch (error) {
      // The channel is gone or closed to us, so there is nowhere to answer.
      if (!isRefusal(error)) throw error;
    }
    if (!this.#cursors.behind.has(channel)) this.#cursors.advance(channel, id);
  }

  async #store(message: wire.Message, place: Place, host: ChannelHost): Promise<void> {
    this.#directory.learnUser(message.author);
    const guild = place.group?.within;
    if (guild) await this.#directory.learnRoles(guild, message.mention_roles, host.signal);
    const incoming = toIncoming(message, place, this.#directory);
    if (incoming) this.#cursors.track(incoming, () => host.receive([incoming]));
  }

  async #rate(reaction: wire.Reaction, added: boolean, host: ChannelHost): Promise<void> {
    const { user_id: id, channel_id: channel, message_id: messageId, guild_id, member } = reaction;
    const { me } = this.#directory;
    const emoji = reaction.emoji.name ?? "";
    if (!isThumb(emoji) || id === me || (reaction.message_author_id ?? me) !== me) return;
    // Allowlists match usernames, and only the user object tells a bot from a person.
    const user = member ? this.#directory.learnUser(member.user) : await this.#directory.user(id, host.signal);
    if (user?.bot) return;
    try {
      const place = guild_id ? await this.#directory.locate(channel, host.signal) : { chat: channel };
      const score = this.#thumbs.note(channel, messageId, id, { emoji, added });
      host.rate({ ...place, sender: user ? senderOf(user) : { id, name: id }, messageId, score });
    } catch (error) {
      // The channel is gone or closed to us.
      if (!isRefusal(error)) throw error;
    }
  }

  #answer(interaction: wire.Interaction, host: ChannelHost): void {
    const note = this.interact(interaction, host);
    // It has had its effect. The note is a courtesy that must not hold up receiving.
    if (note) acknowledge(this.#client, interaction, note, host.signal).catch(() => {});
  }
}
