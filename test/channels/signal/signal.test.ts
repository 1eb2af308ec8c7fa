import { expect, onTestFinished, test, vi } from "vitest";
import { SignalChannel } from "../../../src/channels/signal/signal.ts";
import { toStyled } from "../../../src/channels/signal/styles.ts";
import { fromMarkdown } from "../../../src/channels/text/from-markdown.ts";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { PLATFORM_SECTIONS } from "../../../src/config/channels/platforms.ts";
import { signalAccount } from "../../../src/config/channels/signal.ts";
import { BOT } from "../../fakes/signal/methods.ts";
import { gate, strictly, transcript } from "../../support/world.ts";
import { bareHost, diskIsFull } from "../bare.ts";
import { onPlatform } from "../stage.ts";
import { GROUPS, PEOPLE, startSignal, undelivered } from "./driver.ts";

const { signal } = new AbortController();
const { owner, member, stranger } = PEOPLE;
const TO = { account: "signal", chat: owner.uuid };

async function startRig(options = {}) {
  const app = strictly(await startSignal(options));
  const channel = new SignalChannel("signal", signalAccount.parse(app.section));
  return { ...bareHost(), app, fake: app.fake, channel };
}

test("someone listed by number is one person with one chat, and a hidden number matches nobody", async () => {
  const schedules = [{ name: "nudge", schedule: "0 0 1 1 *", prompt: "nudge", channel: `signal:${owner.number}` }];
  const settings = { allowed_users: [owner.number, member.number], dm_policy: "pairing" };
  const { app, model, daemon, ask, texts } = await onPlatform("signal", settings, { schedules });
  app.fake.deliver(
    { ...stranger, name: owner.number, hidesNumber: true },
    { dataMessage: { timestamp: 1, message: "named like the owner" } },
  );
  const code = /code (\w{6})/.exec((await ask("hidden", { from: "member" })).text)[1];
  await texts().toEqual(Array(2).fill(expect.stringContaining("asks to talk")));
  expect(model.requests).toEqual([]);
  await ask(`/pair ${code}`);
  await texts("direct", "member").toContainEqual(expect.stringContaining("You have been let in"));

  expect((await daemon.cli("schedules", "run", "nudge")).code).toBe(0);
  await texts().toContainEqual(expect.stringContaining("nudge"));
  await daemon.settled();
  await ask("about that");
  expect(transcript(model.requests.at(-1)).join()).toContain("nudge");
});

test("what could not be stored is kept, and a stop reads what was already on its way", async () => {
  const { app, fake, channel, listen, texts } = await startRig({ tcp: true });
  for (const text of ["one 😀", "two"]) app.say(text);
  for (const _ of [1, 2])
    expect(await listen(channel, { receive: diskIsFull }).ended).toMatchObject({ message: "The disk is full." });
  expect(fake.calls("subscribeReceive")).toHaveLength(1);

  const connected = gate();
  const run = listen(channel, { progress: connected.open });
  await connected.opened;
  app.say("three");
  await run.stop();
  await texts().toEqual(["one 😀", "two", "three"]);
});

test("a signal-cli that stops answering ends the run", async () => {
  const { fake, channel, listen } = await startRig();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  let alive = gate();
  const run = listen(channel, { progress: () => alive.open() });
  await alive.opened;
  alive = gate();
  await vi.advanceTimersByTimeAsync(30_000);
  await alive.opened;
  fake.fail("version", "hang");
  await vi.advanceTimersByTimeAsync(50_000);
  expect(await run.ended).toMatchObject({ message: "signal-cli did not answer: no answer in 20 s" });
});

test("what people send is read as they meant it, and the rest is passed over", async () => {
  const { fake, channel, listen, received } = await startRig();
  const run = listen(channel);
  const groupInfo = { groupId: GROUPS.group, type: "DELIVER" };
  const at = (start, { uuid, number }) => ({ uuid, number, start, length: 1 });
  const audio = { id: "abc.aac", contentType: "audio/aac", filename: null, size: 3 };
  fake.deliver(BOT, { syncMessage: { sentMessage: { timestamp: 1, message: "from our other device" } } });
  fake.deliver(owner, { receiptMessage: { isRead: true, timestamps: [1] } });
  fake.deliver(owner, { editMessage: { targetSentTimestamp: 1, dataMessage: { timestamp: 2, message: "edited" } } });
  fake.deliver(member, { dataMessage: { timestamp: 3, message: null, groupInfo: { ...groupInfo, type: "UPDATE" } } });
  const cases = [
    [
      {
        message: "😀 \ufffc, ask \ufffc or \ufffc",
        mentions: [at(3, BOT), at(10, member), at(15, stranger)],
        groupInfo,
      },
      { text: "😀 ask @Member or @someone", addressed: true, chat: `+a_b${"A".repeat(39)}=` },
    ],
    [{ message: "\ufffc hi", mentions: [at(0, member)], groupInfo }, { addressed: false }],
    [
      { message: "why?", quote: { authorNumber: BOT.number, text: null } },
      { addressed: true, quote: { ours: true } },
    ],
    [{ attachments: [audio] }, { attachments: [{ kind: "voice", name: "voice.aac" }] }],
    [{ attachments: [{ ...audio, filename: "a.m4a", isVoiceNote: true }] }, { attachments: [{ kind: "voice" }] }],
    [{ attachments: [{ ...audio, isVoiceNote: false }] }, { attachments: [{ kind: "audio" }] }],
    [
      { attachments: [audio], viewOnce: true },
      { attachments: undefined, unreadable: expect.stringContaining("once") },
    ],
    [{ sticker: { packId: "ab", stickerId: 1 } }, { unreadable: "a sticker" }],
  ];
  for (const [timestamp, [data]] of cases.entries()) fake.deliver(owner, { dataMessage: { timestamp, ...data } });
  await expect.poll(() => received).toMatchObject(cases.map(([, expected]) => expected));

  fake.deliver(owner, { dataMessage: { timestamp: 99, message: "for another number" } }, "+15555550188");
  expect(await run.ended).toMatchObject({ name: "PermanentError", message: expect.stringContaining("signal.account") });
  expect(received).toHaveLength(cases.length);
});

test("a failed send is sorted by what can be done about it", async () => {
  const { fake, channel } = await startRig();
  const send = () => channel.send(TO, { text: plain("hi"), nonce: "n" }, signal);
  const outcomes = (...types) => ({ result: { timestamp: 7, results: types.map((type) => ({ type })) } });
  const error = (code, message) => ({ error: { code, message, data: null } });
  for (const [fault, expected] of [
    [undelivered(-4, { type: "IDENTITY_FAILURE" }), { kind: "refused", message: expect.stringContaining("trust") }],
    [undelivered(-5, { type: "RATE_LIMIT_FAILURE", retryAfterSeconds: 86_400 }), { retryAfterMs: 900_000 }],
    [error(-5, "Failed to send message due to rate limiting"), { kind: "rate_limit", retryAfterMs: 60_000 }],
    [outcomes("NETWORK_FAILURE"), { kind: "unreachable" }],
    [error(-1, "Failed to send message: timeout (IOException)"), { kind: "unreachable" }],
    [error(-1, "User is not a member in group"), { kind: "refused" }],
    [error(-32603, null), { kind: "uncertain" }],
    ["reset", { kind: "uncertain" }],
  ]) {
    fake.fail("send", fault);
    await expect(send()).rejects.toMatchObject(expected);
  }
  fake.fail("send", outcomes("IDENTITY_FAILURE", "SUCCESS"));
  expect(await send()).toBe("7");

  await channel.upload.send(TO, { kind: "voice", name: "a;b,c.mp3", data: Buffer.from("ID3"), nonce: "v" }, signal);
  expect(fake.world.sent).toMatchObject([
    { files: [{ name: "a_b_c.mp3", type: "audio/mpeg" }], params: { voiceNote: true } },
  ]);
  await fake.down();
  await expect(send()).rejects.toMatchObject({
    kind: "unreachable",
    message: expect.stringContaining("signal.socket"),
  });
});

test("styles are counted in UTF-16 units, past what is added for links and quotes", () => {
  expect(toStyled(fromMarkdown("😀 **a *😀*** [b](https://e.org) `c`\n\n> d\n> ~~e~~"))).toEqual({
    message: "😀 a 😀 b (https://e.org) c\n\n> d\n> e",
    textStyle: ["5:2:ITALIC", "3:4:BOLD", "26:1:MONOSPACE", "35:1:STRIKETHROUGH"],
  });
});

test("a further account shares the socket, and a number without its plus is refused", () => {
  const section = {
    account: BOT.number,
    socket: "/run/signal-cli/socket",
    accounts: { work: { account: owner.number } },
  };
  expect(PLATFORM_SECTIONS.signal.parse(section)).toMatchObject({
    signal: { account: BOT.number },
    "signal.work": { account: owner.number, socket: { path: section.socket } },
  });
  const { error } = PLATFORM_SECTIONS.signal.safeParse({ ...section, accounts: {}, allowed_users: [15555550101] });
  expect(error.issues).toMatchObject([{ message: expect.stringContaining("in quotes") }]);
});
