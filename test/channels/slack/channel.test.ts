/** The channel alone against the fake, for what needs no daemon. */

import { expect, onTestFinished, test, vi } from "vitest";
import type { Incoming, Rating } from "../../../src/channels/channel.ts";
import { Recent } from "../../../src/channels/recent.ts";
import { REQUIRED_SCOPES } from "../../../src/channels/slack/identity.ts";
import { SlackChannel } from "../../../src/channels/slack/slack.ts";
import { fromMarkdown } from "../../../src/channels/text/from-markdown.ts";
import { slackAccount } from "../../../src/config/channels/slack.ts";
import { PermanentError } from "../../../src/supervisor/outcome.ts";
import { signedRequest } from "../../fakes/slack/events-api.ts";
import { METHODS } from "../../fakes/slack/methods.ts";
import { command, react, say } from "../../fakes/slack/people.ts";
import { FakeSlack, type Fault } from "../../fakes/slack/server.ts";
import { BOT, MANIFEST } from "../../fakes/slack/workspace.ts";
import { strictly } from "../../support/world.ts";
import { bareMemory } from "../bare.ts";
import { GROUP, type SlackDriver, startSlack, USERS } from "./driver.ts";

const OWNER = { user: USERS.owner };
const TO_OWNER = { account: "slack", chat: USERS.owner };
const HELLO = { text: fromMarkdown("**Hello** <!channel>") };

async function prepare(settings: object = {}) {
  const { fake: slack, section }: SlackDriver = strictly(await startSlack());
  const { memory } = bareMemory();
  const open = (): SlackChannel => new SlackChannel("slack", slackAccount.parse({ ...section, ...settings }), memory);
  const channel = open();
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const { signal } = stop;
  const received: Incoming[] = [];
  const progress = vi.fn();
  const ratings: Rating[] = [];
  const rate = (rating: Rating): void => void ratings.push(rating);
  const receive = (messages: readonly Incoming[]): void => void received.push(...messages);
  /** Resolves to what ended the run. */
  const listen = (): Promise<unknown> =>
    channel.listen({ signal, progress, receive, rate, press: () => "" }).catch((error: unknown) => error);
  const hear = async (count: number): Promise<Incoming[]> => {
    void listen();
    await expect.poll(() => received).toHaveLength(count);
    return received;
  };
  return { slack, channel, open, signal, progress, listen, hear, ratings };
}

test("the manifest holds every scope and event that the code needs, and no scope that it does not", () => {
  const ofMethods = Object.values(METHODS).flatMap(({ scope }) => scope ?? []);
  expect(REQUIRED_SCOPES).toEqual(expect.arrayContaining(ofMethods));
  const kinds = ["channels", "groups", "im", "mpim"];
  expect(new Set(MANIFEST.oauth_config.scopes.bot)).toEqual(
    new Set([...REQUIRED_SCOPES, "commands", "reactions:read", ...kinds.map((kind) => `${kind}:history`)]),
  );
  expect(MANIFEST.settings).toMatchObject({
    event_subscriptions: {
      bot_events: ["app_mention", ...kinds.map((kind) => `message.${kind}`), "reaction_added", "reaction_removed"],
    },
    interactivity: { is_enabled: true },
    socket_mode_enabled: true,
  });
});

test.each(["bot_token", "app_token"])("a refused %s stops the channel for good, and is named", async (key) => {
  const { slack, listen } = await prepare({ [key]: "not-the-right-token" });
  const error = await listen();
  expect(error).toBeInstanceOf(PermanentError);
  expect(String(error)).toContain(`slack.${key} was refused (invalid_auth).`);
  expect(slack.refused.splice(0)).toHaveLength(1);
});

test("a missing scope is named at the start, although Slack would only have stayed silent", async () => {
  const { slack, listen } = await prepare();
  slack.workspace.scopes.delete("im:history");
  expect(String(await listen())).toMatch(/^PermanentError: slack.bot_token lacks im:history.*reinstall/);
});

test("a socket that answers no pings is given up", async () => {
  const { slack, progress, listen } = await prepare();
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  slack.socket.faults.push("deaf");
  const ended = listen();
  await vi.waitFor(() => expect(progress).toHaveBeenCalled(), { timeout: 20_000 });
  await vi.advanceTimersByTimeAsync(20_000);
  expect(await ended).toEqual(new Error("The connection to Slack was lost."));
  expect(vi.getTimerCount()).toBe(0);
});

test("a 429 on connecting says how long to wait", async () => {
  const { slack, listen } = await prepare();
  slack.fail("apps.connections.open", { status: 429, retryAfter: 7 });
  expect(await listen()).toMatchObject({ kind: "rate_limit", retryAfterMs: 7000 });
});

test("a webhook is put off while nothing can store it", async () => {
  const { slack, channel } = await prepare({ app_token: undefined, signing_secret: "secret" });
  const { headers, body } = signedRequest(say(slack.workspace, "hello", OWNER).deliveries[0], "secret");
  const delivery = { headers: new Headers(headers), body: Buffer.from(String(body)) };
  await expect(channel.webhook.accept(delivery)).rejects.toThrow("Not connected");
});

test("a name that does not come costs neither the acknowledgement nor the order, and is asked for once", async () => {
  const { slack, hear } = await prepare();
  slack.fail("users.info", "hang");
  const heard = hear(3);
  slack.say("one", OWNER);
  await expect.poll(() => slack.calls("users.info")).toHaveLength(1);
  slack.say("two", { user: USERS.member });
  slack.say("three", OWNER);
  expect((await heard).map(({ text, sender }) => `${sender.name}: ${text}`)).toEqual([
    "U0OWNER: one",
    "Member: two",
    "U0OWNER: three",
  ]);
  await expect.poll(() => slack.socket.unacknowledged).toBe(0);
  expect(slack.calls("users.info")).toHaveLength(2);
});

test("a cache forgets what was used least recently", () => {
  const cache = new Recent<number>(2);
  cache.set("a", 1);
  cache.set("b", 2);
  cache.get("a");
  cache.set("c", 3);
  expect(["a", "b", "c"].map((key) => cache.get(key))).toEqual([1, undefined, 3]);
});

test("someone from another workspace cannot pass for a member by their username", async () => {
  const { slack, hear } = await prepare();
  slack.workspace.join("U0VISITOR", "owner", { team_id: "T0ELSEWHERE" });
  slack.say("hello", { user: "U0VISITOR", channel: GROUP });
  slack.say("hello", { ...OWNER, channel: GROUP });
  expect((await hear(2)).map(({ sender }) => sender.username)).toEqual([undefined, "owner"]);
});

test("edits and notices are acknowledged and dropped, and a bare slash command asks for help", async () => {
  const { slack, hear } = await prepare();
  for (const subtype of ["message_changed", "channel_join"]) slack.say("noise", { ...OWNER, extra: { subtype } });
  slack.say("a reminder", { ...OWNER, extra: { user: "USLACKBOT" } });
  const heard = hear(1);
  await expect.poll(() => slack.socket.connected).toBe(true);
  slack.socket.deliver(command(slack.workspace, "", { ...OWNER, channel: "D0SOMEONEELSE" }));
  expect(await heard).toMatchObject([{ text: "/help", chat: USERS.owner }]);
  await expect.poll(() => slack.socket.unacknowledged).toBe(0);
});

test("voice clips, thumbnails and files without an address arrive, and one kept elsewhere is named", async () => {
  const { slack, channel, signal, hear } = await prepare();
  const { id } = slack.workspace.store("notes.txt", Buffer.from("Buy milk."));
  const files = [
    { id: "F1", subtype: "slack_audio", mimetype: "video/mp4", url_private: "clip" },
    { id: "F2", mimetype: "image/heic", url_private: "large", thumb_720: "small" },
    { id, file_access: "check_file_info" },
    { id: "F4", mode: "external", url_private: "elsewhere" },
  ];
  slack.say("", { ...OWNER, extra: { subtype: "file_share", files } });
  expect((await hear(1))[0]).toMatchObject({
    attachments: [{ kind: "voice" }, { kind: "image", ref: "large", previewRef: "small" }, { ref: id }],
    unreadable: "a file that is kept outside Slack",
  });
  expect(await new Response(await channel.download(id, signal)).text()).toBe("Buy milk.");
});

test("the token goes to no other server, and a sign-in page is not taken for the file", async () => {
  const { slack, channel, signal } = await prepare();
  const other: FakeSlack = strictly(await FakeSlack.start());
  await expect(channel.download(`${other.workspace.url}/files/F1`, signal)).rejects.toThrow("not one of Slack's");
  expect(other.calls("files")).toEqual([]);
  await expect(channel.download(`${slack.workspace.url}/files/F1`, signal)).rejects.toThrow("not let the bot read");
});

test.each<[Fault, object]>([
  [
    { status: 429, retryAfter: 7 },
    { kind: "rate_limit", retryAfterMs: 7000 },
  ],
  [{ status: 429 }, { kind: "rate_limit", retryAfterMs: 1000 }],
  [{ status: 503 }, { kind: "unreachable" }],
  [{ error: "token_revoked" }, { kind: "unreachable" }],
  [{ error: "internal_error" }, { kind: "uncertain" }],
  [{ status: 200 }, { kind: "uncertain", message: expect.stringContaining("api_root") }],
  ["reset", { kind: "uncertain" }],
  [{ error: "not_in_channel" }, { kind: "refused", message: expect.stringContaining("invite the bot") }],
])("a send that meets %j is tried once, and says what to do", async (fault, expected) => {
  const { slack, channel, signal } = await prepare();
  slack.fail("chat.postMessage", fault);
  await expect(channel.send(TO_OWNER, HELLO, signal)).rejects.toMatchObject(expected);
  expect(slack.calls("chat.postMessage")).toHaveLength(1);
});

test("when Slack refuses the Markdown, the words and buttons still arrive, and still ping nobody", async () => {
  const { slack, channel, signal } = await prepare({ link_previews: true });
  slack.fail("chat.postMessage", { error: "msg_blocks_too_long" });
  await channel.send(TO_OWNER, { ...HELLO, buttons: [{ label: "Yes".repeat(40), data: "yes" }] }, signal);
  expect(slack.sent()).toMatchObject([
    { text: "Hello <!channel>", buttons: [{ value: "yes" }], pings: false, unfurls: true },
  ]);
});

test("a file lands in its thread, and a reaction is taken by name too", async () => {
  const { slack, channel, signal } = await prepare();
  const to = { account: "slack", chat: GROUP, thread: slack.say("hello", { ...OWNER, channel: GROUP }) };
  await channel.upload.send(to, { kind: "document", name: "a.txt", data: Buffer.from("a") }, signal);
  expect(slack.sent()).toMatchObject([{ thread: to.thread, file: { name: "a.txt" } }]);
  for (const emoji of ["❤️", ":heart:", ":party-parrot:"]) await channel.react(to, to.thread, emoji, signal);
  expect([...slack.workspace.message(GROUP, to.thread).reactions]).toEqual(["heart", "party-parrot"]);
  await expect(channel.react(to, to.thread, "🦆", signal)).rejects.toThrow('Write it like ":eyes:"');
});

test("a sign of work is taken down when its turn ends, even by the process after a crash", async () => {
  const { slack, channel, open, hear } = await prepare();
  const question = slack.workspace.message("D0OWNER", slack.say("think", OWNER));
  const inThread = { ...TO_OWNER, thread: question.ts };
  const signs = (): string[] => [...question.reactions, ...slack.workspace.statuses.values()];
  await hear(1);
  await channel.typing(TO_OWNER, new AbortController().signal);

  const [restarted, turn] = [open(), new AbortController()];
  await restarted.typing(TO_OWNER, turn.signal);
  const otherTurn = new AbortController();
  await restarted.typing(inThread, otherTurn.signal);
  expect(signs()).toEqual(["hourglass_flowing_sand", "is thinking…"]);
  turn.abort();
  otherTurn.abort();
  await expect.poll(signs).toEqual([]);
});

test("a thumb that is delivered after its own removal does not come back", async () => {
  const { slack, listen, ratings } = await prepare();
  const reply = slack.workspace.post(GROUP, BOT, { text: "Soup." });
  const events = [true, false].flatMap((added) => react(slack.workspace, reply, "thumbsup", USERS.owner, added));
  for (const event of events.reverse()) slack.socket.deliver(event);
  void listen();
  await expect.poll(() => ratings.map(({ score }) => score)).toEqual([0, 0]);
});

test("a shared message is someone else's, unless the bot said it in the same chat", async () => {
  const { slack, hear } = await prepare();
  for (const [author_id, channel_id] of [[BOT, GROUP], [BOT, "C0ELSEWHERE"], [USERS.member, GROUP], []]) {
    const attachments = [{ is_share: true, author_id, channel_id, text: "Soup." }];
    slack.say("Really?", { ...OWNER, channel: GROUP, extra: { attachments } });
  }
  expect(await hear(4)).toMatchObject([
    { quote: { ours: true }, forwarded: false },
    { quote: { ours: true }, forwarded: true },
    { quote: { ours: false }, forwarded: true },
    { quote: { ours: false }, forwarded: true },
  ]);
});
