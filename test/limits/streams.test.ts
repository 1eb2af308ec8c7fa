/** What the API keeps for its clients, and for how long. */
import { text } from "node:stream/consumers";
import { vi } from "vitest";
import { Logins } from "../../src/api/auth/logins.ts";
import { Replay } from "../../src/api/chat/replay.ts";
import { adopted } from "../../src/api/openai/history.ts";
import { Threads } from "../../src/api/openai/threads.ts";
import { eventStream } from "../../src/api/sse.ts";
import { png } from "../support/png.ts";
import { DAY, list, MIB, MINUTE, passes, stopTime, testEdges, x } from "./edge.ts";
import { partsOf, sparse } from "./parts.ts";

function eventsKept(count) {
  const replay = new Replay(() => DAY);
  for (let index = 0; index < count; index++) replay.add("a", 1, { type: "content_delta" });
  return replay.open("a", 0).frames.length;
}

function isFirstKept(sessions) {
  const replay = new Replay(() => DAY);
  for (let index = 0; index < sessions; index++) replay.open(`${index}`, 0);
  return replay.has("0");
}

/** Whether one more event reaches a client that has left this many bytes unread. */
async function arrives(unread, options?) {
  const { body } = eventStream((sink) => {
    sink.send(x(unread - "data: \n\n".length));
    sink.send("more", options);
    sink.end();
    return () => {};
  });
  return (await text(body)).endsWith("more\n\n");
}

function goesOn(position) {
  const { store } = partsOf();
  const [threads, thread] = [new Threads(store), { session: "a", instructions: "" }];
  threads.leave("first", thread);
  store.run("UPDATE sqlite_sequence SET seq = ? WHERE name = 'threads'", position - 1);
  threads.leave("latest", thread);
  return threads.take("first") !== undefined;
}

function logsIn(ageMs) {
  stopTime(0);
  const logins = new Logins(partsOf().store, () => ({}));
  const link = logins.offerLink();
  vi.setSystemTime(ageMs);
  return logins.useLink(link);
}

function isParcelTaken(waitingBytes) {
  const { outbox, parcels } = partsOf();
  outbox.post({ account: "a", chat: "1" }, { markdown: "", file: { path: sparse(waitingBytes) } });
  return passes(() => parcels.hand([{ name: "a", data: Buffer.of(1) }], () => {}), "512 MiB");
}

const said = (text, files = []) => ({ role: "user", text, files });
const image = { base64: png().toString("base64") };

testEdges([
  ["events kept of a session", 1000, (n) => eventsKept(n) === n],
  ["idle sessions whose events are kept", 200, isFirstKept],
  ["unread bytes before a delta", MIB - 1, (n) => arrives(n, { droppable: true })],
  ["before any other event", 4 * MIB, arrives],
  ["messages that a new session copies", 200, async (n) => (await adopted(list(n, () => said("a")))).length === n],
  ["their characters", 400_000, async (n) => (await adopted([said(x(n - 1)), said("a")])).length === 2],
  [
    "their images",
    10,
    async (n) =>
      (
        await adopted([
          said(
            "a",
            list(n, () => image),
          ),
        ])
      )[0].images.length === n,
  ],
  ["a conversation that can go on, counted from the latest reply", 10_000, goesOn],
  ["files waiting to be sent", 512 * MIB, isParcelTaken],
  ["a login link's age, in ms", 10 * MINUTE - 1, logsIn],
]);
