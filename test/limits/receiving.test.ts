/** How much a channel catches up on, looks up and remembers. */
import { once } from "node:events";
import { createServer } from "node:net";
import { Readable } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { Cursors } from "../../src/channels/discord/cursors.ts";
import { MatrixClient } from "../../src/channels/matrix/client.ts";
import { Rooms } from "../../src/channels/matrix/rooms.ts";
import { eventsIn } from "../../src/channels/matrix/timeline.ts";
import { anything } from "../../src/channels/matrix/wire.ts";
import { Connection } from "../../src/channels/signal/connection.ts";
import { failureAmong } from "../../src/channels/signal/failure.ts";
import { Directory } from "../../src/channels/slack/directory.ts";
import { matrixAccount } from "../../src/config/channels/matrix.ts";
import { Ingress, WEBHOOK_PATH } from "../../src/reception/ingress.ts";
import { bareMemory } from "../channels/bare.ts";
import { website } from "../support/tools.ts";
import { never } from "../support/world.ts";
import { list, MIB, MINUTE, outcomeAfter, passes, signal, stopTime, testEdges } from "./edge.ts";

function chatsCaughtUp(count) {
  const { memory } = bareMemory();
  for (let chat = 1; chat <= count; chat++) memory.set(`cursor:${chat}`, `${chat}`);
  const cursors = new Cursors(memory);
  cursors.fallBehind();
  return cursors.behind.size;
}

/** Whether Slack is asked only once for the first of some people, who writes again later. */
async function isNameKept(people, laterMs) {
  const read = vi.fn(async () => ({ user: { name: "a" } }));
  const directory = new Directory({ read });
  stopTime();
  for (let id = 0; id < people; id++) await directory.learn(`${id}`, signal);
  vi.setSystemTime(Date.now() + laterMs);
  await directory.learn("0", signal);
  return read.mock.calls.length === people;
}

async function missedEventsRead(count) {
  const call = async ({ query: { from, limit } }) => {
    const left = Math.max(0, from - limit);
    return { chunk: list(from - left, () => ({})), end: left > 0 ? `${left}` : undefined };
  };
  const timeline = { limited: true, prev_batch: `${count}`, events: [] };
  return (await eventsIn({ me: () => "@bot:a", call }, { room: "!a", timeline, since: "0" }, signal)).length;
}

/** The person's room is the last of the bot's. */
function isRoomFound(count) {
  const member = (state_key) => ({ type: "m.room.member", state_key, content: { membership: "join" } });
  const call = async ({ path }) => {
    if (path.endsWith("createRoom")) throw new Error("A new room was asked for.");
    if (path.endsWith("joined_rooms")) return { joined_rooms: list(count, (index) => `!${index + 1}`) };
    return [member("@bot:a"), member(`@${/!(\d+)/.exec(path)[1]}:a`)];
  };
  const rooms = new Rooms({ me: () => "@bot:a", call }, bareMemory().memory);
  return passes(() => rooms.privateWith(`@${count}:a`, signal), "A new room");
}

async function isReadFromHomeserver(bytes) {
  const { url } = await website({ "*": "{}".padEnd(bytes) });
  const client = new MatrixClient("matrix", matrixAccount.parse({ homeserver: url, access_token: "a" }));
  return passes(() => client.call({ path: "/a" }, anything, signal), "32 MiB");
}

async function isRepeatKnown(deliveries) {
  const accept = vi.fn();
  const ingress = new Ingress(new Map([["a", { channel: { webhook: { isGenuine: () => true, accept } } }]]), {});
  ingress.attend("a", {});
  for (const body of [...list(deliveries, String), "0"]) {
    const request = { method: "POST", url: `${WEBHOOK_PATH}a`, headers: {}, iterator: () => [Buffer.from(body)] };
    await ingress.handle(request, { writeHead() {}, end() {} });
  }
  return accept.mock.calls.length === deliveries;
}

const waitFor = (retryAfterSeconds) => failureAmong([{ type: "RATE_LIMIT_FAILURE", retryAfterSeconds }]).retryAfterMs;

testEdges([
  ["Discord chats that are caught up", 100, (n) => chatsCaughtUp(n) === n],
  ["Slack names that are remembered", 2000, (n) => isNameKept(n, 0)],
  ["a name's age, in ms", 60 * MINUTE - 1, (n) => isNameKept(1, n)],
  ["missed events in a Matrix room", 5000, async (n) => (await missedEventsRead(n)) === n],
  ["rooms searched for a private one", 200, isRoomFound],
  ["a homeserver's answer", 32 * MIB, isReadFromHomeserver],
  ["a wait that Signal demands, in s", 900, (n) => waitFor(n) === n * 1000],
  ["deliveries remembered as repeats", 2000, isRepeatKnown],
]);

test("a message waits 1.5 s for a Slack name, and then the id stands in", async () => {
  const directory = new Directory({ read: never });
  stopTime();
  await outcomeAfter(1500, directory.learn("U1", signal));
  expect(directory.name("U1")).toBe("U1");
});

test("an answer of signal-cli's is given up past 72 MiB", async () => {
  const flood = [...Array(72).fill(Buffer.alloc(MIB)), Buffer.of(0)];
  const server = createServer((socket) =>
    Readable.from(flood).pipe(socket.on("error", () => {}).resume(), { end: false }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  using connection = new Connection("signal", { socket: { host: "127.0.0.1", port: server.address().port } });
  await expect(connection.call({ method: "getAttachment", answer: anything }, signal)).rejects.toThrow("72 MiB");
});
