/** `npm run chaos`. KILLS and SEED set its size and its choices; the moments themselves also depend on the machine. */
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { scratchFolder } from "../support/install.ts";
import { playRound, total } from "./round.ts";

const KILLS = Number(process.env.KILLS ?? 1000);
const SEED = Number(process.env.SEED ?? 1);
/** Two rounds are played at once, each on a daemon and on platforms of its own. */
const KILLS_A_ROUND = Math.min(50, Math.ceil(KILLS / 2));
const NEVER =
  "lost outOfOrder unexplainedRepeats sideEffectsRepeated sideEffectsMissing approvalsLost remindersLost slotsOverrun answersOverCeiling databaseFlaws".split(
    " ",
  );

const tallies = [];
afterAll(() => console.table(total(tallies)));

test.each(Array.from({ length: Math.ceil(KILLS / KILLS_A_ROUND / 2) }, (_, index) => 1000 * SEED + 2 * index))(
  "the promises hold through kills and faults, with the seed %i",
  async (seed) => {
    const rounds = [seed, seed + 1].map((each) => playRound(each, KILLS_A_ROUND));
    // One that fails must not leave the other playing on.
    await Promise.allSettled(rounds);
    const tally = total(await Promise.all(rounds));
    tallies.push(tally);
    expect(tally).toMatchObject(Object.fromEntries(NEVER.map((fault) => [fault, 0])));
    expect(tally.messages).toBeGreaterThan(24 + KILLS_A_ROUND);
  },
);

test("the sweep fails a daemon that acknowledges a message before it stores it", async () => {
  const [checkout, copy] = [join(import.meta.dirname, "../.."), scratchFolder()];
  cpSync(join(checkout, "dist"), join(copy, "dist"), { recursive: true });
  for (const name of ["package.json", "node_modules", "agents", "skills"])
    symlinkSync(join(checkout, name), join(copy, name));
  const storing = "store(updates, me, host);";
  const [file] = readdirSync(join(copy, "dist/bin"))
    .map((name) => join(copy, "dist/bin", name))
    .filter((path) => readFileSync(path, "utf8").includes(storing));
  writeFileSync(file, readFileSync(file, "utf8").replace(storing, `setTimeout(() => { ${storing} }, 500);`));

  const { lost, remindersLost } = await playRound(1000 * SEED, 16, [
    process.execPath,
    join(copy, "dist/bin/hallporter.js"),
  ]);
  console.log(`Broken on purpose, it lost ${lost} messages and ${remindersLost} reminders.`);
  expect(lost + remindersLost).toBeGreaterThan(0);
});
