import { readHtml } from "../../fakes/matrix/html.ts";
import { FakeMatrix } from "../../fakes/matrix/server.ts";
import { BOT } from "../../fakes/matrix/world.ts";
import type { Driver, Saying, Seen } from "../platform.ts";

export const USERS = {
  owner: "@owner:example.org",
  member: "@member:example.org",
  stranger: "@stranger:example.org",
  bot: "@bot:example.org",
};
const FILE_TYPES = { image: "m.image", document: "m.file", audio: "m.audio", voice: "m.audio", video: "m.video" };
const FAULTS = {
  rate_limit: { status: 429, errcode: "M_LIMIT_EXCEEDED", retry_after_ms: 1000 },
  refused: { status: 403, errcode: "M_FORBIDDEN" },
  hang: "hang",
};

export const mentioning = (text: string) => ({
  body: `Porter: ${text}`,
  format: "org.matrix.custom.html",
  formatted_body: `<a href="https://matrix.to/#/${BOT}">Porter</a>: ${text}`,
  "m.mentions": { user_ids: [BOT] },
});

export async function startMatrix(): Promise<Driver & { fake: FakeMatrix; roomOf(where?, who?): string }> {
  const fake = await FakeMatrix.start();
  const { world } = fake;
  const directs = Object.fromEntries(Object.entries(USERS).map(([who, id]) => [who, world.createRoom(id, BOT)]));
  const newGroup = () => world.createRoom(BOT, ...Object.values(USERS));
  const [group, otherGroup] = [newGroup(), newGroup()];
  const newRoot = () => world.add(group, USERS.member, "m.room.message", { msgtype: "m.text", body: "A topic" });
  const roots = { thread: newRoot(), otherThread: newRoot() };
  const roomOf = (where = "direct", who = "owner") =>
    where === "direct" ? directs[who] : where === "otherGroup" ? otherGroup : group;
  const reactions = new Map<string, string>();
  let lastSaid = 0;

  const say = (text, { from = "owner", where = "direct", mention, quoting, file }: Saying = {}) => {
    const content = { msgtype: from === "bot" ? "m.notice" : "m.text", body: text, "m.mentions": {} };
    if (mention) Object.assign(content, mentioning(text));
    if (file) {
      const info = { size: file.claimedBytes ?? file.data.length };
      const named = { body: text || file.name, filename: file.name };
      Object.assign(content, { msgtype: FILE_TYPES[file.kind], url: world.store(file.data), info, ...named });
      if (file.kind === "voice") content["org.matrix.msc3245.voice"] = {};
    }
    const quoted = world.events.find(({ event_id }) => event_id === quoting);
    if (quoted) content.body = `> <${quoted.sender}> ${quoted.content.body}\n\n${content.body}`;
    const root = roots[where];
    const inThread = root && { rel_type: "m.thread", event_id: root, is_falling_back: !quoting };
    if (root || quoting) content["m.relates_to"] = { ...inThread, "m.in_reply_to": { event_id: quoting ?? root } };
    lastSaid = world.events.length;
    return world.add(roomOf(where, from), USERS[from], "m.room.message", content);
  };

  const toSeen = ({ event_id, content, edits, versions }): Seen => {
    const now = versions.at(-1);
    const html = readHtml(now.formatted_body ?? "");
    const relation = content["m.relates_to"];
    const everyVersion = [...versions, ...edits.map((edit) => edit.content)];
    return {
      id: event_id,
      text: now.body,
      bold: html.strong,
      blocks: html.pre,
      versions: versions.map(({ body }) => body),
      replyTo: relation?.is_falling_back ? undefined : relation?.["m.in_reply_to"]?.event_id,
      buttons: [],
      file: now.url && { name: now.body, data: world.media.get(now.url.split("/").at(-1)) },
      pings: everyVersion.some((each) => JSON.stringify(each["m.mentions"]) !== "{}"),
      previews: now["com.beeper.linkpreviews"]?.length !== 0,
    };
  };

  return {
    fake,
    roomOf,
    section: { homeserver: fake.url, access_token: fake.token },
    refusedSection: { homeserver: fake.url, access_token: "syt_not_the_right_token" },
    users: USERS,
    refused: fake.refused,
    chat: (where, who = "owner") => (where === "direct" ? USERS[who] : roomOf(where)),
    say,
    redeliver() {
      world.repeats.add(lastSaid);
      world.onChange();
    },
    command: (name, argument = "", saying = {}) => void say(`!${name} ${argument}`.trim(), saying),
    press() {
      throw new Error("Matrix has no buttons.");
    },
    react({ id }, emoji, who) {
      const { room_id } = world.events.find(({ event_id }) => event_id === id);
      const earlier = reactions.get(id + who);
      const content = { "m.relates_to": { rel_type: "m.annotation", event_id: id, key: emoji } };
      reactions.set(id + who, emoji && world.add(room_id, USERS[who], "m.reaction", content));
      if (earlier) world.add(room_id, USERS[who], "m.room.redaction", { redacts: earlier });
    },
    seen: (where = "direct", who = "owner") =>
      world
        .sent(roomOf(where, who))
        .filter(({ content }) => content["m.relates_to"]?.event_id === roots[where])
        .map(toSeen),
    failNextSend: (fault) => fake.fail("send", FAULTS[fault]),
    down: () => fake.down(),
    up: () => fake.up(),
    close: () => fake.close(),
    toasts: [],
    menu: undefined,
    get connected() {
      return fake.polling;
    },
    get acknowledged() {
      return fake.polling;
    },
    get typed() {
      return fake.calls("typing").some(({ json }) => json.typing);
    },
    get acked() {
      const relations = fake.calls("relate").map(({ json }) => json["m.relates_to"]);
      return relations.filter(({ key }) => key === "👀").map(({ event_id }) => event_id);
    },
    get sendTimes() {
      return fake.calls("send").map(({ at }) => at);
    },
  };
}
