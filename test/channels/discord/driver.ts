import { ChannelType, MessageFlags } from "discord.js";
import type { Fault } from "../../fakes/discord/faults.ts";
import { parseMarkdown, type Style, visibleText } from "../../fakes/discord/markdown.ts";
import { FakeDiscord } from "../../fakes/discord/server.ts";
import type { Channel, Message, StoredFile, User } from "../../fakes/discord/world.ts";
import type { Driver, Saying, Seen, Where, Who } from "../platform.ts";

export const GUILD = "300000000000000001";
export const OTHER_GUILD = "300000000000000002";
export const BOT_ROLE = "400000000000000001";

const USERS: Record<Who, string> = {
  owner: "200000000000000042",
  member: "200000000000000043",
  stranger: "200000000000000666",
  bot: "200000000000000900",
};
const MEDIA_TYPES = {
  image: "image/png",
  document: "text/plain",
  audio: "audio/mpeg",
  voice: "audio/ogg",
  video: "video/mp4",
};
const FAULTS = {
  rate_limit: { status: 429, retryAfterSeconds: 1 },
  refused: { status: 403, code: 50007 },
  hang: "hang",
} satisfies Record<string, Fault>;

/** `group` and its threads are in one server, and `otherGroup` is in another. */
export interface DiscordDriver extends Driver {
  readonly fake: FakeDiscord;
  channel(where?: Where, who?: Who): Channel;
}

export function user(who: Who): User {
  return { id: USERS[who], username: who, global_name: who.charAt(0).toUpperCase() + who.slice(1), bot: who === "bot" };
}

function toSeen({ id, content, versions, replyTo, buttons, files, flags, pings }: Message): Seen {
  const shownAs = (style: Style): string[] =>
    parseMarkdown(content).flatMap(({ text, styles }) => (styles.includes(style) ? text : []));
  return {
    id,
    text: visibleText(content),
    bold: shownAs("bold"),
    blocks: shownAs("block"),
    versions: versions.map(visibleText),
    replyTo,
    buttons: buttons.map(({ label }) => label),
    file: files[0],
    pings,
    previews: !(flags & MessageFlags.SuppressEmbeds),
  };
}

export async function startDiscord(): Promise<DiscordDriver> {
  const fake = await FakeDiscord.start();
  const { world, gateway } = fake;
  for (const who of ["owner", "member", "stranger", "bot"] as const) world.users.set(USERS[who], user(who));
  world.roles.set(GUILD, [{ id: BOT_ROLE, name: "porter", tags: { bot_id: world.bot.id } }]).set(OTHER_GUILD, []);
  const category = world.addChannel({ type: ChannelType.GuildCategory, guild_id: GUILD });
  const group = world.addChannel({
    type: ChannelType.GuildText,
    name: "general",
    guild_id: GUILD,
    parent_id: category.id,
  });
  const places = {
    group,
    otherGroup: world.addChannel({ type: ChannelType.GuildText, name: "elsewhere", guild_id: OTHER_GUILD }),
    thread: world.addChannel({ type: ChannelType.PublicThread, guild_id: GUILD, parent_id: group.id }),
    otherThread: world.addChannel({ type: ChannelType.PrivateThread, guild_id: GUILD, parent_id: group.id }),
  };
  const channel = (where: Where = "direct", who: Who = "owner"): Channel =>
    where === "direct" ? world.directChannel(user(who)) : places[where];
  const stored = ({ kind, name, data, claimedBytes }: NonNullable<Saying["file"]>): StoredFile => ({
    id: world.newId(),
    name,
    data,
    fields: {
      content_type: MEDIA_TYPES[kind],
      size: claimedBytes ?? data.length,
      ...(kind === "voice" && { waveform: "gIA=" }),
    },
  });
  let lastSaid: Message | undefined;
  const byId = (id: string): Message => world.message(world.messages.find((each) => each.id === id)?.channel.id, id);
  const held = new Map<string, string | undefined>();

  return {
    fake,
    channel,
    section: { token: fake.token, api_root: fake.apiRoot },
    refusedSection: { token: "not-the-right-token", api_root: fake.apiRoot },
    users: USERS,
    refused: fake.refused,
    chat: (where, who) => channel(where, who).id,
    say(text, { from = "owner", where, mention, quoting, file } = {}) {
      lastSaid = fake.say({
        channel: channel(where, from),
        author: user(from),
        content: mention ? `<@${world.bot.id}> ${text}` : text,
        replyTo: quoting,
        files: file ? [stored(file)] : [],
      });
      return lastSaid.id;
    },
    redeliver: () => lastSaid && fake.announce(lastSaid),
    command: (name, argument, { from = "owner", where } = {}) =>
      fake.command(user(from), channel(where, from), name, argument),
    press: ({ id }, label, who) => fake.press(user(who), byId(id), label),
    react({ id }, emoji, who) {
      const old = held.get(`${id}:${who}`);
      if (emoji === old) return;
      held.set(`${id}:${who}`, emoji);
      if (emoji) fake.react(user(who), byId(id), emoji, true);
      if (old) fake.react(user(who), byId(id), old, false);
    },
    seen: (where, who) =>
      world.messages.filter((each) => each.author === world.bot && each.channel === channel(where, who)).map(toSeen),
    failNextSend: (fault) => void fake.fail("createMessage", FAULTS[fault]),
    down: () => fake.down(),
    up: () => fake.up(),
    close: () => fake.down(),
    get connected() {
      return gateway.connected;
    },
    get acknowledged() {
      return gateway.heardAll && world.interactions.every(({ answer }) => answer);
    },
    get toasts() {
      const answers = world.interactions.flatMap(({ isPress, answer }) => (isPress && answer ? answer : []));
      return answers.filter(({ flags }) => flags === MessageFlags.Ephemeral).map(({ content }) => visibleText(content));
    },
    get typed() {
      return fake.calls("typing").length > 0;
    },
    get acked() {
      return world.messages.filter(({ reactions }) => reactions.includes("👀")).map(({ id }) => id);
    },
    get menu() {
      return world.commands.map(({ name }) => name);
    },
    get sendTimes() {
      return fake.calls("createMessage");
    },
  };
}
