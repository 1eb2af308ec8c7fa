/** The limits on a message's way in and out, on the parts that keep them and a real database. */
import { EventEmitter, once } from "node:events";
import { Readable } from "node:stream";
import { pino } from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { NO_MEMORY } from "../../src/channels/accounts.ts";
import { ChannelError } from "../../src/channels/channel.ts";
import { promptFor } from "../../src/dispatch/approval-text.ts";
import { receiveAll } from "../../src/dispatch/attachments.ts";
import { Courier } from "../../src/dispatch/courier.ts";
import { Dispatcher } from "../../src/dispatch/dispatcher.ts";
import { toBodies } from "../../src/dispatch/file-markers.ts";
import { unpack } from "../../src/dispatch/unpack.ts";
import { toModelImage } from "../../src/llm/images.ts";
import { serverFailure } from "../../src/llm/providers/failure.ts";
import { cleanName } from "../../src/people/people.ts";
import { Admissions } from "../../src/reception/admissions.ts";
import { listener } from "../../src/reception/listener.ts";
import { Strangers } from "../../src/reception/strangers.ts";
import { png } from "../support/png.ts";
import { DAY, list, MIB, MINUTE, outcomeAfter, passes, signal, stopTime, testEdges, x } from "./edge.ts";
import { partsOf, workspaceOf } from "./parts.ts";

const log = pino({ level: "silent" });
const to = { account: "app", chat: "1" };
const visitor = (id) => ({ account: "app", id: `${id}`, chat: `${id}`, name: "A" });

const sourceOf = (data) => ({ download: async () => Readable.from([data]) });
const receive = (files, channel, role = "member") =>
  receiveAll(1, files, { channel }, { workspace: workspaceOf(role), speaker: { role } }, signal);
const file = { kind: "video", ref: "a" };
const isKept = async (...args) => (await receive(...args)).every(({ complaint }) => !complaint);

function isWelcome(offer, ms) {
  stopTime(0);
  const parts = partsOf();
  const admissions = new Admissions(parts);
  const [, command, code] = /(bind|link) (\w+)/.exec(
    offer(admissions, parts.people.meet({ ...visitor(1), account: "b" }).id),
  );
  vi.setSystemTime(ms);
  return passes(() => admissions.redeem(command, code, visitor(2)), "expired");
}

function areAnswered(count) {
  const parts = partsOf();
  const strangers = new Strangers(new Admissions(parts), parts.outbox, log);
  stopTime();
  for (let id = 0; id < count; id++) strangers.answer(visitor(id), "/bind WRONG", {});
  return parts.outbox.backlog("pending").count === count;
}

function isGathered(chars) {
  const parts = partsOf();
  const commands = { match() {}, implied() {} };
  const dispatcher = new Dispatcher({ ...parts, commands, events: { publish() {} } });
  const piece = { series: "a", waitMs: MINUTE };
  for (const text of [x(chars), "more"])
    dispatcher.submit({ source: "app", sourceId: text, conversation: "a", piece, request: { text } });
  return parts.inbox.open("a").length === 1;
}

async function isRetried(ageMs) {
  const send = () => Promise.reject(new ChannelError("unreachable", "It is down."));
  const parts = partsOf({ channel: { fits: () => true, send }, settings: {} });
  stopTime(0);
  parts.outbox.post(to, { markdown: "a" });
  vi.setSystemTime(ageMs);
  await new Courier({ ...parts, log }).run(AbortSignal.abort());
  const [letter] = [...parts.outbox.unsent("pending", 1), ...parts.outbox.unsent("dead", 1)];
  expect(letter.error).toContain("It is down.");
  return letter.state === "pending";
}

function isRatable(position) {
  const { store, outbox } = partsOf();
  outbox.post(to, { markdown: "a" }, { turn: 7 });
  outbox.partSent(1, "a");
  store.run("INSERT INTO outbox (id, address, created_at) VALUES (?, 'app:2', 0)", position);
  return outbox.turnOf(to, "a") === 7;
}

function menuOf(count) {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  return new Promise((resolve) => {
    const channel = {
      listen: async ({ progress }) => progress(),
      setMenu: async (menu) => resolve(menu, stop.abort()),
    };
    const parts = {
      memory: NO_MEMORY,
      reloads: new EventEmitter(),
      ingress: { attend() {} },
      menu: () => list(count, String),
    };
    void listener({ name: "app", settings: {}, channel }, parts).start({ signal: stop.signal, progress() {} });
  });
}

/** `after` messages without one follow the images. */
function imagesShown(count, bytes, after = 0) {
  const { journal, sessions, pictures } = partsOf();
  const entry = { session: sessions.current("a", "a", "a"), turn: 1, role: "user", author: "", text: "", at: 0 };
  const image = { mediaType: "image/png", base64: Buffer.alloc(bytes).toString("base64") };
  for (const images of [list(count, () => image), ...list(after, () => [])]) journal.append({ ...entry, images });
  return pictures.latest(entry.session, Infinity).length;
}

function isAudited(chars) {
  const { audit } = partsOf();
  audit.record("asked", { actor: "a", agent: "a", tool: "a", arguments: x(chars) });
  return audit.page(1)[0].arguments === x(chars);
}

const quoting = (text) => ({ id: 1, request: { text: "a", speaker: {}, quote: { author: "a", text } } });
const cast = { agent: { skills: [] }, speaker: {} };
const padded = (bytes) => Buffer.concat([png()], bytes);

testEdges([
  ["a received file", 50 * MIB, (n) => isKept([file], sourceOf(Buffer.alloc(n)))],
  ["one that states its size", 50 * MIB, (n) => isKept([{ ...file, bytes: n }], sourceOf(Buffer.of(1)))],
  ["a guest's file", 20 * MIB, (n) => isKept([{ ...file, bytes: n }], sourceOf(Buffer.of(1)), "guest")],
  [
    "files in a message",
    10,
    (n) =>
      isKept(
        list(n, () => file),
        sourceOf(Buffer.of(1)),
      ),
  ],
  [
    "files in a reply",
    10,
    (n) => toBodies("[FILE:a]".repeat(n), workspaceOf("member", { a: "a" })).every((body) => body.file),
  ],
  [
    "a text file",
    20_000,
    async (n) => (await receive([{ ...file, kind: "document" }], sourceOf(Buffer.from(x(n)))))[0].note.includes(x(n)),
  ],
  ["a quote", 4000, async (n) => (await unpack(quoting(x(n)), {}, cast, signal)).opening.context.includes(x(n))],
  ["a paste that waits for more", 199_999, isGathered],
  ["commands in a menu", 100, async (n) => (await menuOf(n)).length === n],
  ["retrying a reply, in ms", 7 * DAY, isRetried],
  ["a reply that can be rated, counted from the latest", 20_000, isRatable],
  ["answers to strangers in a minute", 30, areAnswered],
  ["an invitation's age, in ms", DAY - 1, (n) => isWelcome((admissions) => admissions.invite("member"), n)],
  [
    "a link code's age",
    10 * MINUTE - 1,
    (n) => isWelcome((admissions, person) => admissions.offerLink(person, "b:1"), n),
  ],
  [
    "a pairing request's age",
    DAY - 1,
    (n) => {
      const { pairing } = partsOf();
      pairing.request(visitor(1), 0);
      return pairing.pending(n).length === 1;
    },
  ],
  ["a person's name", 48, (n) => cleanName(x(n)) === x(n)],
  ["a provider's error", 240, (n) => serverFailure(500, x(n)).message.endsWith(x(n))],
  ["an image's bytes", 3_750_000, async (n) => (await toModelImage(padded(n))) !== undefined],
  ["its side", 8000, async (n) => (await toModelImage(png(n, 1))) !== undefined],
  ["images in a request", 10, (n) => imagesShown(n, 1) === n],
  ["the messages that they are among", 40, (n) => imagesShown(1, 1, n - 1) === 1],
  ["their bytes", 15_000_000, (n) => imagesShown(1, n) === 1],
  ["a call shown for approval", 6000, (n) => promptFor({ preview: { text: x(n) }, expiresAt: 1 }, 0).includes(x(n))],
  ["one in the audit log", 4000, isAudited],
]);

test("a file that does not arrive in two minutes is asked for again", async () => {
  const asked = new EventEmitter();
  const download = (_, limit) =>
    new Promise((_, reject) => {
      limit.addEventListener("abort", () => reject(limit.reason));
      asked.emit("download", limit, reject);
    });
  stopTime();
  const received = receive([file], { download });
  const [limit] = await once(asked, "download");
  await outcomeAfter(2 * MINUTE, once(limit, "abort"));
  asked.on("download", (_, reject) => reject(new ChannelError("refused", "It is gone.")));
  expect(await vi.waitUntil(() => Promise.race([received, false]), { interval: 20, timeout: 20_000 })).toEqual([
    { complaint: expect.stringContaining("It is gone.") },
  ]);
});
