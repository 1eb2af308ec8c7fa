import { BOT } from "../../fakes/signal/methods.ts";
import { FakeSignal } from "../../fakes/signal/server.ts";
import type { Driver, Saying, Seen } from "../platform.ts";

const person = (name: string, digit: number) => ({
  name,
  uuid: `aaaaaaaa-0000-4000-8000-00000000000${digit}`,
  number: `+1555555010${digit}`,
});
export const PEOPLE = {
  owner: person("Owner", 1),
  member: { ...person("Member", 2), hidesNumber: true },
  stranger: person("Stranger", 3),
  bot: person("Bot", 4),
};
export const GROUPS = { group: `+a/b${"A".repeat(39)}=`, otherGroup: `${"B".repeat(42)}A=` };
const TYPES = {
  image: "image/png",
  document: "text/plain",
  audio: "audio/mpeg",
  voice: "audio/ogg",
  video: "video/mp4",
};

export const undelivered = (code: number, outcome: object) => ({
  error: { code, message: "Failed to send message", data: { response: { timestamp: 1, results: [outcome] } } },
});
const FAULTS = {
  rate_limit: undelivered(-5, { type: "RATE_LIMIT_FAILURE", retryAfterSeconds: 1 }),
  refused: undelivered(-1, { type: "UNREGISTERED_FAILURE" }),
  hang: "hang",
};

function toSeen({ timestamp, message, styles, quote, files: [file], params }): Seen {
  const shownAs = (wanted) => styles.filter(({ style }) => style === wanted).map(({ text }) => text);
  return {
    id: String(timestamp),
    text: message,
    bold: shownAs("BOLD"),
    // Signal has one style for code, whether or not it has lines of its own.
    blocks: shownAs("MONOSPACE").filter((code) => `\n${message}\n`.includes(`\n${code.trim()}\n`)),
    versions: [message],
    replyTo: quote,
    buttons: [],
    file: file && { name: file.name, data: file.data },
    pings: "mention" in params,
    previews: "previewUrl" in params,
  };
}

export async function startSignal(options = {}): Promise<Driver & { fake: FakeSignal }> {
  const fake = await FakeSignal.start(options);
  const { world } = fake;
  world.people.push(...Object.values(PEOPLE));
  world.groups.push(...Object.values(GROUPS));
  const said = new Map();
  const reactions = new Map<string, string>();
  const data = (groupId, fields) => ({
    dataMessage: {
      timestamp: world.timestamp(),
      message: null,
      expiresInSeconds: 0,
      viewOnce: false,
      groupInfo: groupId && { groupId, type: "DELIVER" },
      ...fields,
    },
  });
  const attach = ({ kind, name, data, claimedBytes }) => {
    const id = `file${world.attachments.size}`;
    world.attachments.set(id, data);
    return {
      id,
      contentType: TYPES[kind],
      filename: name,
      size: claimedBytes ?? data.length,
      caption: null,
      isVoiceNote: kind === "voice",
    };
  };

  const say = (text, { from = "owner", where = "direct", mention, quoting, file }: Saying = {}) => {
    const [author, quoted] = said.get(quoting) ?? [];
    const content = data(GROUPS[where], {
      message: mention ? `\ufffc ${text}` : text || null,
      mentions: mention ? [{ name: BOT.number, number: BOT.number, uuid: BOT.uuid, start: 0, length: 1 }] : undefined,
      quote: author && { authorUuid: author.uuid, authorNumber: null, text: quoted.dataMessage.message },
      attachments: file && [attach(file)],
    });
    const id = `${PEOPLE[from].uuid}:${content.dataMessage.timestamp}`;
    said.set(id, [PEOPLE[from], content]);
    fake.deliver(PEOPLE[from], content);
    return id;
  };

  return {
    fake,
    section: { account: BOT.number, socket: fake.address },
    refusedSection: { account: "+15555550199", socket: fake.address },
    users: Object.fromEntries(Object.entries(PEOPLE).map(([who, { uuid }]) => [who, uuid])),
    refused: fake.refused,
    chat: (where, who = "owner") => GROUPS[where]?.replaceAll("/", "_") ?? PEOPLE[who].uuid,
    say,
    redeliver: () => fake.deliver(...[...said.values()].at(-1)),
    command: (name, argument = "", saying = {}) => void say(`/${name} ${argument}`.trim(), saying),
    press() {
      throw new Error("Signal has no buttons.");
    },
    react({ id }, emoji, who) {
      const { chat, timestamp } = world.sent.find((each) => String(each.timestamp) === id);
      const target = { targetAuthorNumber: BOT.number, targetAuthorUuid: BOT.uuid, targetSentTimestamp: timestamp };
      const reaction = { ...target, emoji: emoji ?? reactions.get(id + who), isRemove: !emoji };
      reactions.set(id + who, emoji);
      fake.deliver(PEOPLE[who], data(world.groups.includes(chat) ? chat : undefined, { reaction }));
    },
    seen: (where = "direct", who = "owner") =>
      world.sent.filter(({ chat }) => chat === (GROUPS[where] ?? PEOPLE[who].uuid)).map(toSeen),
    failNextSend: (fault) => fake.fail("send", FAULTS[fault]),
    down: () => fake.down(),
    up: () => fake.up(),
    close: () => fake.close(),
    toasts: [],
    menu: undefined,
    get connected() {
      return fake.subscribed;
    },
    get acknowledged() {
      return fake.queue.length === 0;
    },
    get typed() {
      return fake.calls("sendTyping").length > 0;
    },
    get acked() {
      const eyes = fake.calls("sendReaction").filter(({ params }) => params.emoji === "👀");
      return eyes.map(({ params }) => `${params.targetAuthor}:${params.targetTimestamp}`);
    },
    get sendTimes() {
      return fake.calls("send").map(({ at }) => at);
    },
  };
}
