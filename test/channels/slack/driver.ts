import { expect } from "vitest";
import { command, press, react, type Speech } from "../../fakes/slack/people.ts";
import { FakeSlack, type Fault } from "../../fakes/slack/server.ts";
import { BOT, directChannel, type Message } from "../../fakes/slack/workspace.ts";
import type { Driver, Saying, Seen, Where, Who } from "../platform.ts";

export const USERS = { owner: "U0OWNER", member: "U0MEMBER", stranger: "U0STRANGER", bot: "U0ROBOT" };
export const GROUP = "C0GENERAL";
const OTHER_GROUP = "G0PRIVATE";
const MEDIA_TYPES = {
  image: "image/png",
  document: "text/plain",
  audio: "audio/mpeg",
  voice: "audio/ogg",
  video: "video/mp4",
};
const FAULTS: Record<string, Fault> = {
  rate_limit: { status: 429, retryAfter: 1 },
  refused: { error: "is_archived" },
  hang: "hang",
};

const EMOJI_NAMES: Record<string, string> = { "👍": "+1", "👍🏽": "+1::skin-tone-4", "👎": "-1", "🔥": "fire" };

const mrkdwn = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function toSeen({ ts, text, bold, blocks, versions, thread, buttons, file, pings, unfurls }: Message): Seen {
  const labels = buttons.map((button) => button.text.text);
  return { id: ts, text, bold, blocks, versions, replyTo: thread, buttons: labels, file, pings, previews: unfurls };
}

export interface SlackDriver extends Driver {
  readonly fake: FakeSlack;
}

export async function startSlack(): Promise<SlackDriver> {
  const fake = await FakeSlack.start();
  const { workspace, socket } = fake;
  for (const [who, id] of Object.entries(USERS)) workspace.join(id, who, { is_bot: who === "bot" });
  workspace.channels.add(GROUP).add(OTHER_GROUP);
  const roots = ["thread", "otherThread"].map((text) => workspace.post(GROUP, USERS.member, { text }).ts);

  const speech = (where: Where = "direct", who: Who = "owner"): Speech => ({
    user: USERS[who],
    channel: where === "direct" ? directChannel(USERS[who]) : where === "otherGroup" ? OTHER_GROUP : GROUP,
    thread: where === "thread" ? roots[0] : where === "otherThread" ? roots[1] : undefined,
  });
  const byId = (id: string): Message => workspace.messages.filter(({ ts }) => ts === id)[0];
  const shared = ({ user, channel, text }: Message): object => ({
    attachments: [
      {
        is_share: true,
        author_id: user,
        channel_id: channel,
        author_name: workspace.users.get(user)?.profile.real_name,
        text,
      },
    ],
  });
  const attached = ({ kind, name, data, claimedBytes }: NonNullable<Saying["file"]>): object => {
    const file = workspace.store(name, data);
    const described = {
      id: file.id,
      name,
      mimetype: MEDIA_TYPES[kind],
      size: claimedBytes ?? data.length,
      ...(kind === "voice" && { subtype: "slack_audio" }),
    };
    return { subtype: "file_share", files: [{ ...described, url_private_download: workspace.addressOf(file) }] };
  };
  const held = new Map<string, string | undefined>();
  const section = { bot_token: fake.botToken, app_token: fake.appToken, api_root: fake.apiRoot };

  return {
    fake,
    section,
    refusedSection: { ...section, bot_token: "xoxb-not-the-right-token" },
    users: USERS,
    refused: fake.refused,
    menu: undefined,
    chat: (where, who = "owner") => (where === "direct" ? USERS[who] : where === "group" ? GROUP : OTHER_GROUP),
    say(text, { from, where, mention, quoting, file } = {}) {
      const extra = { ...(quoting && shared(byId(quoting))), ...(file && attached(file)) };
      return fake.say((mention ? `<@${BOT}> ` : "") + mrkdwn(text), { ...speech(where, from), extra });
    },
    redeliver: () => fake.redeliver(),
    command: (name, argument = "", { where, from } = {}) =>
      socket.deliver(command(workspace, mrkdwn(`${name} ${argument}`.trim()), speech(where, from))),
    press: ({ id }, label, who) => socket.deliver(press(workspace, byId(id), label, USERS[who])),
    react({ id }, emoji, who) {
      const name = emoji && (EMOJI_NAMES[emoji] ?? expect.unreachable(`The driver has no name for ${emoji}.`));
      const old = held.get(`${id}:${who}`);
      if (name === old) return;
      held.set(`${id}:${who}`, name);
      const added = name ? react(workspace, byId(id), name, USERS[who], true) : [];
      const removed = old ? react(workspace, byId(id), old, USERS[who], false) : [];
      for (const delivery of [...added, ...removed]) socket.deliver(delivery);
    },
    seen(where, who) {
      const { channel, thread } = speech(where, who);
      const namedThread = (message: Message): string | undefined => roots.find((root) => root === message.thread);
      return fake
        .sent()
        .filter((message) => message.channel === channel && namedThread(message) === thread)
        .map(toSeen);
    },
    failNextSend: (fault) => fake.fail("chat.postMessage", FAULTS[fault]),
    down: () => fake.down(),
    up: () => fake.up(),
    close: () => fake.close(),
    get connected() {
      return socket.connected;
    },
    get acknowledged() {
      return socket.unacknowledged === 0;
    },
    get toasts() {
      return fake.toasts.map(({ text }) => text);
    },
    get typed() {
      const hourglass = fake.calls("reactions.add").some(({ params }) => params.name?.startsWith("hourglass"));
      return hourglass || fake.calls("assistant.threads.setStatus").length > 0;
    },
    get acked() {
      return workspace.messages.filter(({ reactions }) => reactions.has("eyes")).map(({ ts }) => ts);
    },
    get sendTimes() {
      return fake.calls("chat.postMessage").map(({ at }) => at);
    },
  };
}
