/** Each channel's own limits, on its real client and against a server that never answers. */
import { once } from "node:events";
import { createServer } from "node:net";
import { stringify } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { NO_MEMORY, plannedAccounts } from "../../src/channels/accounts.ts";
import { isRecent } from "../../src/channels/deliveries.ts";
import { parseMail, toIncoming } from "../../src/channels/email/incoming.ts";
import { oneLine } from "../../src/channels/email/threads.ts";
import * as messenger from "../../src/channels/messenger/outgoing.ts";
import { plain } from "../../src/channels/text/rich-text.ts";
import * as whatsapp from "../../src/channels/whatsapp/outgoing.ts";
import { parseConfig } from "../../src/config/load.ts";
import { readForSending } from "../../src/dispatch/file-markers.ts";
import { Pacer } from "../../src/dispatch/pacer.ts";
import { DAY, list, MIB, MINUTE, outcomeAfter, passes, signal, stopTime, testEdges, x } from "./edge.ts";
import { sparse } from "./parts.ts";

const meta = (host) => ({ access_token: "a", app_secret: "b", verify_token: "c", api_root: `http://${host}` });
const SECTIONS = {
  telegram: (host) => ({ token: "1:a", api_root: `http://${host}` }),
  discord: (host) => ({ token: "a", api_root: `http://${host}` }),
  slack: (host) => ({ bot_token: "xoxb-a", app_token: "xapp-a", api_root: `http://${host}` }),
  whatsapp: (host) => ({ phone_number_id: "1", ...meta(host) }),
  messenger: (host) => ({ page_id: "1", ...meta(host) }),
  matrix: (host) => ({ homeserver: `http://${host}`, access_token: "a" }),
  signal: (host) => ({ account: "+15555550100", socket: host }),
  email: (host) => ({
    address: "a@a.test",
    imap: `imap://${host}`,
    smtp: `smtp://${host}`,
    password: "a",
    authserv_id: "a",
  }),
};

async function accountOn(platform, host = "127.0.0.1:1") {
  const config = parseConfig(stringify({ [platform]: SECTIONS[platform](host) }), { file: "/c", home: "/" }, {});
  const [{ open, ...account }] = plannedAccounts(config);
  return { ...account, channel: await open(NO_MEMORY) };
}

test.each([
  ["telegram", "1", [3, 1000], [30, 34]],
  ["telegram", "-1", [3, 3000], [30, 34]],
  ["discord", "1", [5, 1000], [20, 40]],
  ["slack", "C1", [3, 1000], [20, 1200]],
  ["whatsapp", "1", [40, 6000], [40, 25]],
  ["messenger", "1", [5, 1000], [10, 100]],
  ["matrix", "!1", [10, 5000], [10, 5000]],
  ["signal", "1", [10, 1000], [10, 1000]],
  ["email", "a", [10, 3000], [10, 3000]],
])(
  "on %s, a burst to the chat %s is %j sends and a wait, and one to many chats %j",
  async (platform, chat, toOne, toMany) => {
    const account = await accountOn(platform);
    const burstAndWait = (chatOf) => {
      const pacer = new Pacer();
      const waits = list(50, (index) => pacer.reserve(account, { account: platform, chat: chatOf(index) }, DAY));
      return [waits.findIndex(Boolean), waits.find(Boolean)];
    };
    expect([burstAndWait(() => chat), burstAndWait((index) => chat + index)]).toEqual([toOne, toMany]);
  },
);

test.each([
  ["telegram", 50e6],
  ["discord", 10 * MIB],
  ["slack", 100e6],
  ["whatsapp", 100e6],
  ["messenger", 25e6],
  ["matrix", 50 * MIB],
  ["signal", 14 * MIB],
  ["email", 18e6],
])("%s is sent a file of %i bytes, and none larger", async (platform, limit) => {
  const { maxBytes } = (await accountOn(platform)).channel.upload;
  const isRead = (bytes) =>
    passes(() => readForSending({ kind: "document", path: sparse(bytes) }, maxBytes), "too large for this app");
  expect([await isRead(limit), await isRead(limit + 1)]).toEqual([true, false]);
});

const to = (chat) => ({ account: "a", chat });
const CALLS = {
  check: (channel) => channel.check(signal),
  mail: (channel) => channel.send(to("b@a.test"), { text: plain("a"), nonce: "a" }, signal),
  upload: (channel) =>
    channel.upload.send(to("1"), { kind: "document", name: "a", data: Buffer.of(1), nonce: "a" }, signal),
};

test.each([
  ...["telegram", "discord", "slack", "whatsapp", "messenger", "matrix"].map((name) => [name, "check", 30_000]),
  ["signal", "check", MINUTE],
  ["email", "mail", 30_000],
  ...["telegram", "discord", "whatsapp", "messenger", "matrix", "signal"].map((name) => [name, "upload", 5 * MINUTE]),
])("on %s, a %s with no answer is given up after %i ms, to be tried again", async (platform, call, ms) => {
  const server = createServer((socket) => onTestFinished(() => void socket.destroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { channel } = await accountOn(platform, `127.0.0.1:${server.address().port}`);
  stopTime();
  const [called, connected] = [CALLS[call](channel), once(server, "connection")];
  await connected;
  expect(await outcomeAfter(ms, called)).toMatchObject({ kind: expect.stringMatching(/^(uncertain|unreachable)$/) });
});

const buttons = (count, length = 1) => list(count, (index) => ({ label: x(length), data: `${index}` }));
const card = (title, text) => ({ title: x(title), text: x(text), buttons: buttons(1), links: [] });
const asReplyButtons = (text, keys) =>
  whatsapp.textMessage({ text: plain(x(text)), buttons: keys }, false).interactive.type === "button";
const asTemplate = (text, keys) => messenger.textMessage({ text: plain(x(text)), buttons: keys }).attachment?.payload;

const multipart = (boundary, ...parts) =>
  `Content-Type: multipart/mixed; boundary=b${boundary}b\r\n\r\n${parts.map((part) => `--b${boundary}b\r\n${part}\r\n`).join("")}--b${boundary}b--`;
const parses = (source) => passes(() => parseMail(Buffer.from(source)), /maximum/i);
const reading = { key: "a", sender: { id: "a" }, ourAddress: "a", knows: () => true };

async function isFresh(platform, ms) {
  const message = { id: "a", from: "2", type: "text", timestamp: 0 };
  const value = { metadata: { phone_number_id: "1" }, messages: [message] };
  const entry = [
    { id: "1", changes: [{ field: "messages", value }], messaging: [{ sender: { id: "2" }, timestamp: 0 }] },
  ];
  const body = JSON.stringify({ object: platform === "whatsapp" ? "whatsapp_business_account" : "page", entry });
  return (await accountOn(platform)).channel.webhook.isFresh({ body: Buffer.from(body) }, ms);
}

testEdges([
  ["WhatsApp's reply buttons", 3, (n) => asReplyButtons(1, buttons(n))],
  ["their labels", 20, (n) => asReplyButtons(1, buttons(1, n))],
  ["the text above them", 1024, (n) => asReplyButtons(n, buttons(1))],
  ["a WhatsApp card's title", 60, (n) => whatsapp.fitsCard(card(n, 1))],
  ["its text", 1024, (n) => whatsapp.fitsCard(card(1, n))],
  ["a Messenger message", 2000, (n) => messenger.fitsMessenger(plain(x(n)))],
  ["Messenger's buttons that stay", 3, (n) => asTemplate(1, buttons(n)) !== undefined],
  ["the text above those", 640, (n) => asTemplate(n, buttons(1)) !== undefined],
  ["a Messenger label", 20, (n) => asTemplate(1, buttons(1, n)).buttons[0].title === x(n)],
  ["a Messenger card", 640, (n) => messenger.fitsCard(card(1, n - 3))],
  ["a mail that we send", 500_000, async (n) => (await accountOn("email")).channel.fits(plain(x(n)))],
  [
    "a mail's text",
    100_000,
    async (n) => (await toIncoming({ text: x(n), attachments: [] }, reading, signal)).text === x(n),
  ],
  ["its subject", 200, (n) => oneLine(x(n)) === x(n)],
  ["its parts", 500, (n) => parses(multipart(0, ...list(n - 1, () => "\r\na")))],
  ["their nesting", 20, (n) => parses(list(n, Number).reduce((inner, depth) => multipart(depth, inner), "\r\na"))],
  ["a signed time's age, in ms", 5 * MINUTE, (n) => isRecent("0", n)],
  ["its lead", 5 * MINUTE, (n) => isRecent("0", -n)],
  ["a WhatsApp delivery's age", 7 * DAY + 60 * MINUTE, (n) => isFresh("whatsapp", n)],
  ["a Messenger delivery's age", 37 * 60 * MINUTE, (n) => isFresh("messenger", n)],
]);
