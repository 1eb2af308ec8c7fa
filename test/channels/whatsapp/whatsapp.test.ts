import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { whatsappAccount } from "../../../src/config/channels/whatsapp.ts";
import { APP } from "../../fakes/meta/graph.ts";
import { batch, change, NUMBER_ID, OWN_NUMBER, WINDOW_CLOSED } from "../../fakes/meta/whatsapp.ts";
import { png } from "../../support/png.ts";
import { website } from "../../support/tools.ts";
import { channelOn, signal } from "../meta/rig.ts";
import { onPlatform } from "../stage.ts";
import { USERS } from "./driver.ts";

const keys = (...labels: string[]) => labels.map((label, index) => ({ label, data: `say:${index}` }));

test("a batch is read whole and oldest first, without what is for another number, echoed or malformed", async () => {
  const { fake, told, accept } = await channelOn("whatsapp");
  const text = (body, from = USERS.owner, more = {}, ago = 0) =>
    fake.message(from, "text", { body }, more, Date.now() - ago);
  const contacts = [{ wa_id: USERS.member, profile: { name: "Member" } }];
  await accept(
    batch(
      [
        change({ contacts, messages: [text("two"), null, { id: 7 }, text("one", USERS.member, {}, 5000)] }),
        change({ messages: [text("another number's")] }, "999"),
        change({ messages: [text("an echo")] }, NUMBER_ID, "smb_message_echoes"),
      ],
      [
        { field: "account_update", value: {} },
        change({
          messages: [text("ours", OWN_NUMBER), text("in a group", USERS.owner, { group_id: "G" }), text("three")],
        }),
        change({ statuses: [{ status: "read", timestamp: "1", biz_opaque_callback_data: "n" }] }),
      ],
    ),
  );
  await accept({ object: "page" });
  expect(told.map(({ sender, text }) => `${sender.name}: ${text}`)).toEqual([
    "Member: one",
    `${USERS.owner}: two`,
    `${USERS.owner}: three`,
  ]);
});

test.each([
  [
    "audio",
    { id: "1", mime_type: "audio/ogg; codecs=opus", voice: true },
    { attachments: [{ kind: "voice", name: "voice.ogg" }] },
  ],
  [
    "document",
    { id: "1", mime_type: "image/png", filename: "a.png" },
    { attachments: [{ kind: "image", name: "a.png" }] },
  ],
  ["image", { id: "1", caption: "look" }, { text: "look", piece: { series: "album" } }],
  [
    "location",
    { latitude: 1.5, longitude: -2, name: "Inn", address: "1 Way" },
    { text: "[Location: Inn, 1 Way, at 1.5, -2]" },
  ],
  [
    "contacts",
    [{ name: { formatted_name: "Desk" }, phones: [{ phone: "+1 555" }] }],
    { text: "[Contact: Desk +1 555]" },
  ],
  ["sticker", { id: "1" }, { text: "[Sticker]" }],
  ["context", { frequently_forwarded: true }, { forwarded: true }],
  ["unsupported", {}, { unreadable: "that kind of message" }],
  ["text", { body: 7 }, { unreadable: "that kind of message" }],
])("%s %j is passed on", async (type, content, expected) => {
  const { fake, told, accept } = await channelOn("whatsapp");
  await accept(batch([change({ messages: [fake.message(USERS.owner, type, content)] })]));
  expect(told).toMatchObject([expected]);
});

test("someone who hides their number is answered under the id that stands for it", async () => {
  const { fake, channel, told, accept } = await channelOn("whatsapp");
  await accept(batch([change({ messages: [fake.message("US.13491208655302741918", "text", { body: "hi" })] })]));
  await channel.send({ account: "whatsapp", chat: told[0].chat }, { text: plain("hello"), nonce: "n" }, signal);
  expect(fake.sent).toMatchObject([{ wire: { recipient: "US.13491208655302741918" } }]);
});

test("numbers may be written as people write them", () => {
  const written = ["+1 (555) 010-0001", 15550100002, "+49*", "US.1a", "*"];
  const config = {
    ...APP,
    phone_number_id: 1,
    allowed_users: written,
    owners: ["+15550100002"],
    users: { "+1 555": {} },
  };
  expect(whatsappAccount.parse(config)).toMatchObject({
    allowed_users: ["15550100001", "15550100002", "49*", "US.1a", "*"],
    owners: ["15550100002"],
    users: { 1555: {} },
  });
  expect(whatsappAccount.safeParse({ ...config, phone_number_id: "+1 555" }).error.message).toContain("all digits");
});

test("what reply buttons cannot hold becomes a list, and a card is native where it can be", async () => {
  const { fake, channel, to } = await channelOn("whatsapp");
  const long = "Tell me again tomorrow after lunch";
  for (const [text, buttons] of [
    ["x".repeat(1024), keys("a", "b", "c")],
    ["x".repeat(4096), keys("a")],
    ["x", keys("a", "b", "c", "d")],
    ["x", keys(long)],
  ])
    await channel.send(to, { text: plain(text), buttons, nonce: "n" }, signal);
  const card = { title: "Log", text: "", buttons: [], links: [{ label: "Open", url: "https://ci.example/7" }] };
  await channel.cards.send(to, { ...card, nonce: "n" }, signal);
  expect(fake.sent.map(({ form }) => form)).toEqual(["button", "list", "list", "list", "cta_url"]);
  expect(fake.sent[3].buttons).toEqual([long]);
  const others = [{}, { buttons: keys("a") }, { title: "x".repeat(61) }, { text: "x".repeat(1025) }, { links: [] }];
  expect(others.map((other) => channel.cards.fits({ ...card, ...other }))).toEqual([true, false, false, false, false]);
});

test("a file goes as a document if WhatsApp would not take it as its kind, or did not", async () => {
  const { fake, channel, to, told, accept } = await channelOn("whatsapp");
  const send = async (kind, name, data) => {
    await channel.upload.send(to, { kind, name, data, nonce: "n" }, signal);
    return fake.sent.at(-1).wire;
  };
  expect(await send("voice", "a.ogg", Buffer.from("OggS\0\0OpusHead"))).toMatchObject({ audio: { voice: true } });
  expect(await send("image", "a.png", Buffer.from("GIF89a"))).toMatchObject({ document: { filename: "a.png" } });
  expect(await send("audio", "a.wav", Buffer.from("RIFF"))).toMatchObject({ type: "document" });
  expect(await send("image", "a.png", Buffer.concat([png()], 6_000_000))).toMatchObject({ type: "document" });
  fake.faults.push({ code: 131053, message: "Media upload error" });
  expect(await send("image", "a.png", png())).toMatchObject({ type: "document" });
  fake.faults.push(WINDOW_CLOSED);
  await expect(send("image", "a.png", png())).rejects.toMatchObject({
    kind: "refused",
    message: expect.stringContaining("24-hour"),
  });

  fake.lateFaults.push({ code: 131053, message: "Media upload error" });
  await send("image", "a.png", png());
  await accept(fake.pending.at(-1));
  expect(told).toEqual([{ nonce: "n", reason: expect.stringContaining("a resend goes as a document") }]);
  expect(await send("image", "a.png", png())).toMatchObject({ type: "document" });
});

test("the token goes to no host but Meta's", async () => {
  const { fake, channel } = await channelOn("whatsapp");
  const elsewhere = await website({ "*": "not Meta" });
  const fetched = async (options) => buffer(await channel.download(fake.store(png(), options), signal));
  expect(await fetched({})).toEqual(png());
  await expect(fetched({ url: `${elsewhere.url}/a.png` })).rejects.toMatchObject({ kind: "refused" });
  expect(elsewhere.seen).toEqual([]);
});

test("a failure that is reported after a restart is resent from its part, once, however often it is reported", async () => {
  const { app, model, daemon, start, ask } = await onPlatform("whatsapp", { allowed_users: ["+1 555 010 0001"] });
  model.respond = () => ["a", "b"].map((letter) => letter.repeat(3000)).join("\n\n");
  await ask("long");
  await daemon.settled();
  await daemon.stop();
  const { id, wire } = app.seen()[1];
  const report = (timestamp) => {
    const status = { id, timestamp, status: "failed", errors: [{ code: 131026, title: "Message undeliverable" }] };
    app.fake.deliver(
      batch([change({ statuses: [{ ...status, biz_opaque_callback_data: wire.biz_opaque_callback_data }] })]),
    );
    return expect.poll(() => app.acknowledged).toBe(true);
  };
  await start();
  const now = Math.floor(Date.now() / 1000);
  await report(now);
  const [letter] = await daemon.control.json("GET", "/api/v1/outbox");
  expect(letter.error).toBe("WhatsApp answered 131026: Message undeliverable");

  await daemon.control.json("POST", `/api/v1/outbox/${letter.id}/resend`);
  await daemon.settled();
  await report(now + 1);
  expect([app.seen().map(({ text }) => text[0]), (await daemon.status()).queues.deadLetters]).toEqual([
    ["a", "b", "b"],
    0,
  ]);
});
