import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { damageTable } from "../support/damage.ts";
import { echo, gate, OWNER, prepareWorld, startWorld } from "../support/world.ts";

test("on a full disk nothing is acknowledged that was not stored, the owner is told, and all goes on when there is room", async () => {
  const { daemon, telegram, model, ask, replies } = await prepareWorld({
    memory: { db_path: "small/hallporter.db" },
    telegram: { stream: false },
  });
  daemon.write("small/.keep", "");
  daemon.isolate("mount -t tmpfs -o size=6m none small");
  await daemon.start();
  await ask("one");
  const answer = gate();
  model.respond = () => answer.opened;
  telegram.say("two");
  await expect.poll(() => model.requests).toHaveLength(2);

  const filler = `/proc/${daemon.pid}/root${daemon.home}/small/filler`;
  expect(() => writeFileSync(filler, Buffer.alloc(7 * 2 ** 20))).toThrow("ENOSPC");
  model.respond = echo;
  answer.open("An answer that cannot be stored. ".repeat(200));
  await replies().toEqual(["echo: one", expect.stringMatching(/the disk is full\. Free some space\./)]);
  const polls = telegram.calls("getUpdates").length;
  telegram.say("three");
  await expect.poll(() => telegram.polling).toBe(false);
  expect(await daemon.problems()).toContain("the disk is full");
  expect([telegram.unconfirmed, telegram.calls("getUpdates").length]).toEqual([1, polls]);

  rmSync(filler);
  await replies().toHaveLength(5);
  await daemon.settled();
  expect(telegram.texts(OWNER).slice(2)).toEqual([
    expect.stringContaining("written again"),
    "echo: two",
    "echo: three",
  ]);
  expect((await daemon.status()).tasks.filter(({ restarts }) => restarts > 0)).toEqual([]);
  expect([await daemon.problems(), await daemon.stop()]).toEqual(["", 0]);
});

test("a read-only database is named, and a message waits at its platform until it can be written", async () => {
  const { daemon, telegram, replies } = await startWorld();
  await daemon.stop();
  const writable = daemon.command;
  daemon.isolate("mount --bind -o ro data/hallporter.db data/hallporter.db");
  telegram.say("hello");
  expect(await daemon.cli("serve")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^The database \S+ is read-only\. Check its owner.*\n$/),
  });
  expect(telegram.unconfirmed).toBe(1);
  daemon.command = writable;
  await daemon.start();
  await replies().toEqual(["echo: hello"]);
});

test("a damaged database is reported and left untouched, whether that shows at the start or only on contact", async () => {
  const { daemon, telegram, ask, replies } = await startWorld();
  await ask("one");
  await daemon.stop();
  const file = join(daemon.home, "data/hallporter.db");
  const sound = readFileSync(file);
  damageTable(file, "inbox");
  const damaged = readFileSync(file);
  for (const command of ["serve", "backup"])
    expect(await daemon.cli(command)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/hallporter\.db is damaged .*hallporter restore/),
    });
  expect(readFileSync(file).equals(damaged)).toBe(true);

  // One this large is not checked at the start.
  writeFileSync(file, sound);
  daemon.query("CREATE TABLE ballast AS SELECT zeroblob(17000000)");
  damageTable(file, "inbox");
  const large = readFileSync(file);
  // In a process of its own, since it will leave the file open.
  daemon.command = [...daemon.command];
  await daemon.start();
  telegram.say("two");
  await replies().toEqual(["echo: one", expect.stringContaining("is damaged")]);
  expect(await daemon.problems()).toContain("is damaged");
  await daemon.stop();
  expect([telegram.unconfirmed, readFileSync(file).equals(large)]).toEqual([1, true]);
});
