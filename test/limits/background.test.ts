/** The limits of work that nobody waits for in a chat: checks, searches, chores and traces. */
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { ChannelError } from "../../src/channels/channel.ts";
import { Chores } from "../../src/channels/matrix/chores.ts";
import { searchByMeaning } from "../../src/memory/recall/by-meaning.ts";
import { Recall } from "../../src/memory/recall/recall.ts";
import { launch } from "../../src/scheduler/launcher.ts";
import { Tracer } from "../../src/status/tracer.ts";
import { openStore } from "../../src/store/open.ts";
import { scratchFolder } from "../support/install.ts";
import { website } from "../support/tools.ts";
import { DAY, outcomeAfter, passes, signal, stopTime, testEdges } from "./edge.ts";
import { partsOf } from "./parts.ts";

const view = { circles: ["person:1"] };

async function isSearchedIn(ms) {
  const db_path = join(scratchFolder(), "test.db");
  using store = openStore(db_path);
  const recall = new Recall({
    store,
    config: () => ({ memory: { db_path }, llm: { providers: [] }, timezone: "UTC" }),
  });
  stopTime();
  const search = recall.search({ text: "tea", view, limit: 1 }, signal);
  vi.advanceTimersByTime(ms);
  const isDone = await passes(() => search, "over 10 s");
  await recall.run({ signal: AbortSignal.abort(), progress() {} });
  return isDone;
}

/** The index has two stretches. */
function isScannedOnAfter(ms) {
  stopTime();
  const all = vi.fn(() => vi.advanceTimersByTime(ms) && []);
  searchByMeaning({ one: () => ({ upTo: 10_000 }), all }, { view, vector: new Uint8Array(1), limit: 1 });
  return all.mock.calls.length === 2;
}

testEdges([
  ["the milliseconds of a search", 9999, isSearchedIn],
  ["the milliseconds of its vector scan", 999, isScannedOnAfter],
]);

test("a schedule's when command is killed after 30 s, and its run fails", async () => {
  const schedules = [{ name: "slow", when: "sleep 100" }];
  const config = () => ({ schedules, file: join(scratchFolder(), "config.toml") });
  const fail = vi.fn();
  const parts = { ...partsOf(), config, outcomes: { fail }, redact: String };
  stopTime();
  await outcomeAfter(30_000, launch(parts, { name: "slow" }, signal));
  expect(fail.mock.calls).toEqual([[{ name: "slow" }, expect.stringMatching(/when command failed.*30/)]]);
});

test("a Matrix invitation is answered every 30 s, until a day has passed", async () => {
  const kept = new Map();
  const memory = {
    get: (key) => kept.get(key),
    set: (key, value) => (value === undefined ? kept.delete(key) : kept.set(key, value)),
    entries: () => [...kept],
  };
  const tries = [];
  const call = async () => {
    tries.push(Date.now());
    throw new ChannelError("unreachable", "The other server is down.");
  };
  const [chores, host, stop] = [new Chores({ call }, {}, memory), { welcomes: () => true }, new AbortController()];
  onTestFinished(() => stop.abort());
  stopTime(0);
  chores.invited("!room:far", { sender: "@owner:far", content: {} }, host);
  void chores.run(host, stop.signal).catch(() => {});
  await vi.advanceTimersByTimeAsync(60_000);
  vi.setSystemTime(DAY - 30_000);
  await vi.advanceTimersByTimeAsync(DAY);
  expect([tries, kept.size]).toEqual([[0, 30_000, 60_000, DAY, DAY + 30_000], 0]);
});

test("of 1,001 turns that wait to be traced, the oldest is dropped", async () => {
  const { store } = partsOf();
  const sql = `INSERT INTO inbox (source, source_id, conversation, outcome, received_at, finished_at)
               VALUES ('app', ?, 'app:1', 'answered', ?, 2000)`;
  for (let at = 1; at <= 1001; at++) store.run(sql, `${at}`, at);
  const starts = new Set();
  const collector = await website({
    async "*"(response, request) {
      const { spans } = (await json(request)).resourceSpans[0].scopeSpans[0];
      for (const span of spans) if (!span.parentSpanId) starts.add(Number(span.startTimeUnixNano) / 1e6);
      response.end();
    },
  });
  const stop = new AbortController();
  const tracer = new Tracer({ store, events: { subscribe: () => () => {} } }, { traces_endpoint: collector.url }, 0);
  await tracer.run({ signal: stop.signal, progress: () => stop.abort() });
  expect([starts.size, Math.min(...starts)]).toEqual([1000, 2]);
});
