import { parseTelegramHtml } from "../../fakes/telegram/html.ts";
import { FakeTelegram } from "../../fakes/telegram/server.ts";
import type { Driver, Saying, Seen } from "../platform.ts";

const USERS = { owner: "42", member: "43", stranger: "666", bot: "900" };
const PLACES = {
  group: { chat: -1001 },
  otherGroup: { chat: -1002 },
  thread: { chat: -1001, topic: 7 },
  otherThread: { chat: -1001, topic: 8 },
};
const FAULTS = { rate_limit: { code: 429, retryAfter: 1 }, refused: { code: 403 }, hang: "hang" };

const user = (who) => ({
  id: Number(USERS[who]),
  username: who,
  first_name: who[0].toUpperCase() + who.slice(1),
  is_bot: who === "bot",
});
const place = (where, who) => PLACES[where] ?? { chat: Number(USERS[who]) };

function toSeen({ id, text, html, versions, replyTo, buttons, file, linkPreview }): Seen {
  const parsed = html ? parseTelegramHtml(html) : { text, entities: [] };
  const shownAs = (type) =>
    parsed.entities
      .filter((each) => each.type === type)
      .map(({ offset, length }) => parsed.text.slice(offset, offset + length));
  return {
    id: String(id),
    text,
    bold: shownAs("bold"),
    blocks: shownAs("pre"),
    versions,
    replyTo: replyTo?.toString(),
    buttons: buttons.map(({ label }) => label),
    file,
    pings: html?.includes('href="tg://') ?? false,
    previews: linkPreview,
  };
}

export async function startTelegram(): Promise<Driver & { fake: FakeTelegram }> {
  const fake = await FakeTelegram.start();
  const say = (text, { from = "owner", where = "direct", mention, quoting, file }: Saying = {}) => {
    const attached = file && { ...file, kind: file.kind === "image" ? "photo" : file.kind, size: file.claimedBytes };
    const id = fake.say(mention ? `@porter_bot ${text}` : text, {
      ...place(where, from),
      from: user(from),
      replyTo: Number(quoting) || undefined,
      file: attached,
    });
    return String(id);
  };
  for (const who of Object.keys(USERS)) fake.open(user(who).id);
  fake.makeAdmin(PLACES.group.chat);
  return {
    fake,
    section: { token: fake.token, api_root: fake.url },
    refusedSection: { token: "1000:not-the-right-token", api_root: fake.url },
    users: USERS,
    refused: fake.refused,
    chat: (where, who = "owner") => String(place(where, who).chat),
    say,
    redeliver: () => void fake.push(fake.lastUpdate),
    command: (name, argument = "", saying = {}) => void say(`/${name}@porter_bot ${argument}`.trim(), saying),
    press: ({ id }, label, who) => void fake.press(Number(id), label, { from: user(who) }),
    react: ({ id }, emoji, who) => fake.react(Number(id), emoji ? [emoji] : [], { from: user(who) }),
    seen(where = "direct", who = "owner") {
      const { chat, topic } = place(where, who);
      return fake
        .sent(chat)
        .filter(({ thread }) => thread === topic)
        .map(toSeen);
    },
    failNextSend: (fault) => void fake.fail("sendMessage", FAULTS[fault]),
    down: () => fake.down(),
    up: () => fake.up(),
    close: () => fake.close(),
    get connected() {
      return fake.polling;
    },
    get acknowledged() {
      return fake.unconfirmed === 0;
    },
    get toasts() {
      return fake.calls("answerCallbackQuery").map(({ params }) => params.text);
    },
    get typed() {
      return fake.calls("sendChatAction").length > 0;
    },
    get acked() {
      return fake.reactions.filter(({ emoji }) => emoji === "👀").map(({ id }) => String(id));
    },
    get menu() {
      return fake.commands.map(({ command }) => command);
    },
    get sendTimes() {
      return fake.calls("sendMessage").map(({ at }) => at);
    },
  };
}
