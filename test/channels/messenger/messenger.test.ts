import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { fromMarkdown } from "../../../src/channels/text/from-markdown.ts";
import { plain } from "../../../src/channels/text/rich-text.ts";
import { split } from "../../../src/channels/text/split.ts";
import { batch, entry, PAGE_ID } from "../../fakes/meta/messenger.ts";
import { png } from "../../support/png.ts";
import { website } from "../../support/tools.ts";
import { channelOn, signal } from "../meta/rig.ts";
import { USERS } from "./driver.ts";

const keys = (...labels: string[]) => labels.map((label, index) => ({ label, data: `say:${index}` }));

test("a batch is read whole and oldest first, without what is for another Page, echoed or malformed", async () => {
  const { fake, told, accept } = await channelOn("messenger");
  const text = (text, from = USERS.owner, more = {}, ago = 0) =>
    fake.event(from, "message", { text, ...more }, Date.now() - ago);
  await accept(
    batch(
      entry([text("two"), null, { sender: {} }, text("one", USERS.member, {}, 5000)]),
      entry([text("another Page's")], "999"),
      { id: PAGE_ID, standby: [text("another app's")] },
      entry([text("an echo", PAGE_ID, { is_echo: true }), fake.event(USERS.owner, "read", {}), text("three", "77")]),
    ),
  );
  expect(told.map(({ sender, text }) => `${sender.name}: ${text}`)).toEqual(["Member: one", "Owner: two", "77: three"]);
});

test("each kind of attachment is passed on, and so are the words on someone else's button", async () => {
  const { fake, told, accept } = await channelOn("messenger");
  const enclosing = (type, payload, text?) =>
    fake.event(USERS.owner, "message", { text, attachments: [{ type, payload }] });
  await accept(
    batch(
      entry([
        enclosing("audio", { url: "https://cdn.fbsbx.com/v/1.mp4/audioclip-1790000000-2000.mp4?oh=a/b" }),
        enclosing("file", { url: "https://cdn.fbsbx.com/v/100%25%20sure%.txt" }),
        enclosing("location", { coordinates: { lat: 1.5, long: -2 } }),
        enclosing("image", { url: "https://scontent.xx.fbcdn.net/1.png", sticker_id: 369239263222822 }),
        enclosing("fallback", { url: "https://example.com/" }, "see example.com"),
        enclosing("fallback", { url: "https://example.com/" }),
        enclosing("template", null),
        fake.event(USERS.owner, "postback", { title: "Get started", payload: "GET_STARTED" }),
      ]),
    ),
  );
  expect(told).toMatchObject([
    { attachments: [{ kind: "voice", name: "audioclip-1790000000-2000.mp4" }] },
    { attachments: [{ kind: "document", name: "100% sure%.txt" }] },
    { text: "[Location: 1.5, -2]" },
    { text: "👍", attachments: undefined },
    { text: "see example.com" },
    { text: "[Link: https://example.com/]" },
    { unreadable: "that kind of message" },
    { text: "Get started" },
  ]);
});

test("what a template cannot hold gets quick replies, and labels that are cut are listed in full", async () => {
  const { fake, channel, to } = await channelOn("messenger");
  const long = keys("Tell me again tomorrow morning", "Tell me again tomorrow evening");
  for (const [text, buttons] of [
    [plain("x".repeat(640)), keys("a", "b", "c")],
    [plain("x".repeat(641)), keys("a")],
    [plain("x"), keys("a", "b", "c", "d")],
    [split(plain("x".repeat(3000)), (part) => channel.fits(part, long))[0], long],
  ])
    await channel.send(to, { text, buttons, nonce: "n" }, signal);
  expect(fake.sent.map(({ form }) => form)).toEqual(["button", "quick_replies", "quick_replies", "quick_replies"]);
  expect(fake.sent[3]).toMatchObject({
    text: expect.stringMatching(/x\n\n1\. Tell me again tomorrow morning\n2\. Tell me again tomorrow evening$/),
    buttons: ["1. Tell me again to…", "2. Tell me again to…"],
  });
});

test("a card is native where it can be, and text has no markup but a fence that code cannot end", async () => {
  const { fake, channel, to } = await channelOn("messenger");
  const card = {
    title: "Log",
    text: "x".repeat(81),
    buttons: keys("a"),
    links: [{ label: "Open", url: "https://ci.example/7" }],
  };
  await channel.cards.send(to, { ...card, nonce: "n" }, signal);
  await channel.send(
    to,
    { text: fromMarkdown("**See** [it](https://example.com/a)\n\n````\n```\n````"), nonce: "n" },
    signal,
  );
  expect(fake.sent).toMatchObject([
    { form: "button", buttons: ["a", "Open"] },
    { text: "See it (https://example.com/a)\n\n```\n`\u2060`\u2060`\n```" },
  ]);
  const others = [{}, { buttons: keys("a", "b", "c") }, { buttons: keys("x".repeat(21)) }, { text: "x".repeat(640) }];
  expect(others.map((other) => channel.cards.fits({ ...card, ...other }))).toEqual([true, false, false, false]);
});

test("an image that is refused goes as a file, and files are fetched without the token and only from Meta", async () => {
  const { fake, channel, to } = await channelOn("messenger");
  for (const data of [png(), Buffer.from("<svg/>")])
    await channel.upload.send(to, { kind: "image", name: "a.png", data, nonce: "n" }, signal);
  expect(fake.sent.map(({ form }) => form)).toEqual(["image", "file"]);

  const elsewhere = await website({ "*": "not Meta" });
  const fetched = async (url) => buffer(await channel.download(url, signal));
  expect(await fetched(fake.host("a.png", png(), false))).toEqual(png());
  await expect(fetched(`${elsewhere.url}/a.png`)).rejects.toMatchObject({ kind: "refused" });
  expect([fake.downloads, elsewhere.seen]).toEqual([[["/files/0/a.png", undefined]], []]);
});
