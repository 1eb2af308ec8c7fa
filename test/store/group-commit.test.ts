import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { scratchFolder } from "../support/install.ts";

function prepare() {
  const file = join(scratchFolder(), "test.db");
  const store = openStore(file, ["CREATE TABLE notes (text TEXT UNIQUE)"]);
  const reader = new Sqlite(file);
  onTestFinished(() => {
    reader.close();
    store[Symbol.dispose]();
  });
  const add = (text) => store.insert("INSERT INTO notes VALUES (?)", text);
  return { store, add, committed: () => reader.prepare("SELECT text FROM notes ORDER BY rowid").pluck().all() };
}

test("work that is asked for together shares a commit, and nobody hears of it before that", async () => {
  const { store, add, committed } = prepare();
  const first = store.together(() => add("a")).then(committed);
  const second = store.together(() => [add("b"), committed()]);
  expect(await Promise.all([first, second])).toEqual([
    ["a", "b"],
    [2, []],
  ]);
});

test("work that throws is undone, and its neighbours are not", async () => {
  const { store, add, committed } = prepare();
  const outcomes = await Promise.allSettled(
    [["a"], ["b", "a"], ["c"]].map((texts) => store.together(() => texts.map(add))),
  );
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, "SQLITE_CONSTRAINT_UNIQUE", undefined]);
  expect(committed()).toEqual(["a", "c"]);
});

test("a full disk fails all who share the commit, and the next one works", async () => {
  const { store, add, committed } = prepare();
  store.get("PRAGMA max_page_count = 10");
  const outcomes = await Promise.allSettled(["a", "b".repeat(1e6), "c"].map((text) => store.together(() => add(text))));
  expect(outcomes.map(({ reason }) => reason?.message)).toEqual(
    Array(3).fill(expect.stringContaining("the disk is full")),
  );
  await store.together(() => add("d"));
  expect(committed()).toEqual(["d"]);
});
