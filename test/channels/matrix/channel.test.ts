import { expect, test } from "vitest";
import { toBodies } from "../../../src/channels/matrix/html.ts";
import { MatrixChannel } from "../../../src/channels/matrix/matrix.ts";
import { fromMarkdown } from "../../../src/channels/text/from-markdown.ts";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { split } from "../../../src/channels/text/split.ts";
import { matrixAccount } from "../../../src/config/channels/matrix.ts";
import { BOT } from "../../fakes/matrix/world.ts";
import { strictly } from "../../support/world.ts";
import { bareHost, diskIsFull } from "../bare.ts";
import { mentioning, startMatrix, USERS } from "./driver.ts";

const { signal } = new AbortController();
const { owner, member, stranger } = USERS;

async function startRig() {
  const app = strictly(await startMatrix());
  const host = bareHost();
  const channel = new MatrixChannel("matrix", matrixAccount.parse(app.section), host.memory);
  const { world } = app.fake;
  const connect = async (changes = {}) => {
    await expect.poll(() => app.connected).toBe(false);
    const run = host.listen(channel, changes);
    await expect.poll(() => app.connected).toBe(true);
    return run;
  };
  const write = (room, content, sender = owner) =>
    world.add(room, sender, "m.room.message", { msgtype: "m.text", ...content });
  const send = (to, text) => channel.send({ account: "matrix", ...to }, { text: plain(text), nonce: text }, signal);
  const bodies = (room) => world.sent(room).map(({ content }) => content.body);
  return { ...host, app, fake: app.fake, world, channel, connect, write, send, bodies };
}

test("history is not answered, a failed commit loses nothing, and a long absence leaves no gap", async () => {
  const { app, world, connect, texts, write } = await startRig();
  app.say("before the first start");
  const pending = world.createRoom(member);
  world.setMember(pending, BOT, "invite", member);
  write(pending, { body: "with an old invitation" }, member);
  const first = await connect({ receive: diskIsFull });
  await expect.poll(() => world.membership(pending)).toBe("join");
  app.say("0");
  expect(await first.ended).toMatchObject({ message: "The disk is full." });

  const missed = Array.from({ length: 60 }, (_, index) => String(index));
  for (const text of missed.slice(1)) {
    app.say(text);
    // Enough to leave a whole page empty.
    for (let count = 0; text === "30" && count < 30; count++) world.add(app.roomOf(), owner, "org.example.noise", {});
  }
  await connect();
  await texts().toEqual(missed);
});

test("a token that the homeserver no longer knows gives way to a new one", async () => {
  const { app, memory, connect, texts } = await startRig();
  memory.set(`since:${BOT}`, "s999999");
  await connect();
  app.say("hello");
  await texts().toEqual(["hello"]);
  expect(app.refused.splice(0)).toMatchObject([{ errcode: "M_INVALID_PARAM" }]);
});

test("a joined room is read from the invitation on, and a join that fails holds up nothing", async () => {
  const { app, fake, world, connect, texts, write } = await startRig();
  const first = await connect();
  const room = world.createRoom(member);
  fake.fail("join", "hang");
  write(room, { body: "before the invitation" }, member);
  world.setMember(room, BOT, "invite", member);
  const early = Array.from({ length: 12 }, (_, index) => `early ${index}`);
  for (const body of early) write(room, { body }, member);
  await expect.poll(() => fake.calls("join")).toHaveLength(1);
  app.say("meanwhile");
  await texts().toEqual(["meanwhile"]);
  await first.stop();

  fake.fail("join", { status: 429, errcode: "M_LIMIT_EXCEEDED", retry_after_ms: 10 });
  await connect();
  await texts().toEqual(["meanwhile", ...early]);
});

test.each([
  ["a third person is invited", (world, room) => world.setMember(room, stranger, "invite", owner)],
  ["a third person has been in it", (world, room) => world.setMember(room, stranger, "leave")],
  ["anyone may join", (world, room) => world.setState(room, owner, "m.room.join_rules", { join_rule: "public" })],
  [
    "anyone may read it",
    (world, room) => world.setState(room, owner, "m.room.history_visibility", { history_visibility: "world_readable" }),
  ],
])("nothing private goes to a room once %s, even before a sync says so", async (_, open) => {
  const { app, world, channel, connect, received, write, send, bodies, texts } = await startRig();
  const room = app.roomOf();
  const run = await connect();
  const root = app.say("root");
  write(room, { body: "threaded", "m.relates_to": { rel_type: "m.thread", event_id: root } });
  await texts().toHaveLength(2);
  await run.stop();
  const { chat, thread } = received[1];
  const draft = await send({ chat, thread }, "draft");

  open(world, room);
  const edit = channel.edit({ account: "matrix", chat }, draft, { text: plain("secret") }, signal);
  await expect(edit).rejects.toMatchObject({ kind: "refused" });
  await send({ chat, thread }, "secret one");
  await send({ chat }, "secret two");
  const fresh = world.rooms().at(-1);
  expect([bodies(room), bodies(fresh), world.membership(fresh, owner)]).toEqual([
    ["draft"],
    ["secret one", "secret two"],
    "invite",
  ]);

  app.say("now in company");
  await connect();
  await expect.poll(() => received[2]).toMatchObject({ chat: room, group: {}, addressed: false });
});

test("writing first uses a room that there is, or makes one, and makes only one", async () => {
  const { app, fake, world, channel, send, bodies } = await startRig();
  await send({ chat: member }, "found");
  expect(bodies(app.roomOf("direct", "member"))).toEqual(["found"]);

  const chat = channel.directChat("@new/comer:example.org");
  fake.fail("create", "lost");
  await expect(send({ chat }, "made")).rejects.toMatchObject({ kind: "uncertain" });
  await send({ chat }, "made");
  const room = world.rooms().at(-1);
  expect([chat, fake.calls("create").length, bodies(room)]).toEqual(["@new%2Fcomer:example.org", 1, ["made"]]);

  world.setMember(room, "@new/comer:example.org", "leave");
  await send({ chat }, "again");
  expect([bodies(room), bodies(world.rooms().at(-1))]).toEqual([["made"], ["again"]]);
});

test("an encrypted room is told once, and its one person is invited to a room that works", async () => {
  const { app, world, connect, received, bodies, texts } = await startRig();
  const rooms = [app.roomOf(), app.roomOf("group")];
  const whisper = () => rooms.map((room) => world.add(room, owner, "m.room.encrypted", { ciphertext: "AwgA" }));
  for (const room of rooms) world.setState(room, owner, "m.room.encryption", { algorithm: "m.megolm.v1.aes-sha2" });
  const first = await connect();
  whisper();
  await expect.poll(() => rooms.flatMap(bodies)).toHaveLength(2);
  await first.stop();
  await connect();
  whisper();
  const fresh = world.rooms().at(-1);
  world.setMember(fresh, owner, "join");
  world.add(fresh, owner, "m.room.message", { msgtype: "m.text", body: "better" });
  await texts().toEqual(["better"]);
  expect(received[0].chat).toBe(owner);
  expect(rooms.map(bodies)).toEqual([
    [expect.stringMatching(new RegExp(`cannot read.*${fresh}$`))],
    [expect.stringMatching(/cannot read.*encryption turned off/)],
  ]);
});

test("what people write is read as they meant it, and the rest is passed over", async () => {
  const { app, world, connect, received, write, send } = await startRig();
  const room = app.roomOf("group");
  await connect();
  const ours = (await send({ chat: room }, "Ours.")).split("/")[1];
  const reply = { "m.relates_to": { "m.in_reply_to": { event_id: ours } } };
  const audio = { msgtype: "m.audio", body: "Voice message.ogg", url: "mxc://example.org/abc" };
  write(room, { ...mentioning("from a bot"), msgtype: "m.notice" }, USERS.bot);
  write(room, { body: "* edited", "m.relates_to": { rel_type: "m.replace", event_id: ours } });
  world.add(room, owner, "m.room.message", {});
  write(room, { body: "forged" }, "@x:evil.example:example.org");
  const cases = [
    [mentioning("!stop"), { text: "!stop", addressed: true }],
    [
      { ...mentioning("old app"), "m.mentions": undefined },
      { text: "old app", addressed: true },
    ],
    [{ body: `hi ${BOT}` }, { text: "hi", addressed: true }],
    [{ body: `${BOT}.evil.example and Porter` }, { addressed: false }],
    [
      { body: `> <${BOT}> Ours.\n> More.\n\n> mine\nyes`, ...reply },
      { text: "> mine\nyes", quote: { ours: true } },
    ],
    [{ body: "Porter is right", "m.mentions": { user_ids: [BOT] }, ...reply }, { text: "Porter is right" }],
    [
      { body: "why?", "m.relates_to": { rel_type: "m.thread", event_id: ours } },
      { addressed: true, thread: ours },
    ],
    [{ body: "odd", "m.relates_to": 7, "m.mentions": [], info: null }, { text: "odd" }],
    [
      { ...audio, "org.matrix.msc3245.voice": {} },
      { text: "", attachments: [{ kind: "voice" }] },
    ],
    [audio, { attachments: [{ kind: "audio" }] }],
    [
      { ...audio, url: "mxc://../config" },
      { attachments: undefined, unreadable: "that file" },
    ],
    [{ msgtype: "m.location", body: "Here", geo_uri: "geo:52.5,13.4;u=9" }, { text: "[Location: 52.5,13.4]" }],
  ];
  for (const [content] of cases) write(room, content);
  await expect.poll(() => received).toMatchObject(cases.map(([, expected]) => expected));
});

test("the largest part still fits as an edit, typing ends with the turn, and a voice note is marked", async () => {
  const { app, fake, world, channel, send } = await startRig();
  const to = { account: "matrix", chat: owner };
  const [text] = split(plain('"😀<\n'.repeat(9000)), channel.fits);
  await channel.edit(to, await send(to, "draft"), { text }, signal);

  const turn = new AbortController();
  for (const _ of [1, 2]) await channel.typing(to, turn.signal);
  turn.abort();
  await expect.poll(() => fake.calls("typing").map(({ json }) => json.typing)).toEqual([true, true, false]);

  await channel.upload.send(to, { kind: "voice", name: "say.ogg", data: Buffer.from("OggS"), nonce: "v" }, signal);
  await channel.sendLocation(to, { latitude: 1.5, longitude: -2, nonce: "l" }, signal);
  expect(world.sent(app.roomOf()).slice(1)).toMatchObject([
    { content: { msgtype: "m.audio", "org.matrix.msc3245.voice": {}, info: { mimetype: "audio/ogg" } } },
    { content: { geo_uri: "geo:1.5,-2" } },
  ]);
});

test("Markdown becomes HTML, and a model's own HTML stays text", () => {
  const { formatted_body } = toBodies(
    fromMarkdown('<b>x</b> [a](https://e.org/?a="&b)\n- c\n  - d\n\n```js\n1 < 2\n\n3\n```\n\n> q'),
  );
  expect(formatted_body).toBe(
    '&lt;b&gt;x&lt;/b&gt; <a href="https://e.org/?a=&quot;&amp;b">a</a><br><br>• c<br>\u00a0\u00a0\u00a0\u00a0• d' +
      '<pre><code class="language-js">1 &lt; 2\n\n3</code></pre><blockquote>q</blockquote>',
  );
});

test.each(["alice", "@alice", "*", "@alice:*", "@alice:example.org*", "*:example.org", "@*:8448"])(
  "%s is refused as an entry, since it could match on another homeserver",
  (entry) => {
    for (const list of ["allowed_users", "owners", "no_mention_users"]) {
      const { error } = matrixAccount.safeParse({
        homeserver: "https://example.org",
        access_token: "t",
        [list]: [entry],
      });
      expect(error.issues).toMatchObject([{ path: [list, 0], message: expect.stringContaining("@alice:example.org") }]);
    }
  },
);
