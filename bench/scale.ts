/** Two daemons, one with ten times the other's messages. Their samples alternate, so a busy machine slows both alike. */

import { cpus } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { Chatter } from "./chatter.ts";
import { Contender } from "./contender.ts";
import { timed } from "./timed.ts";

const LARGE = Number(process.argv[2] ?? 1_000_000);
const SIZES = [LARGE / 10, LARGE];
const IDLE_MS = 10_000;
/** The search thread ends after 30 seconds without work, and V8 takes about as long again to shrink its heap. */
const SETTLED_MS = 90_000;

const daemons = [await Contender.prepare("hallporter"), await Contender.prepare("hallporter")];
const chatter = new Chatter(2);
const questions = Array.from({ length: 300 }, () => chatter.question());

async function turn({ stage }: Contender, user: number): Promise<number> {
  await delay(5);
  return timed(() => stage.ask([user]));
}

/**
 * The times of as many turns as can be taken, one after another, until the work ends.
 * Their number differs between the daemons, so they keep out of the chats in which quiet turns are timed.
 */
async function turnsDuring(daemon: Contender, work: Promise<unknown>): Promise<number[]> {
  let isOver = false;
  const times: number[] = [];
  const over = work.finally(() => {
    isOver = true;
  });
  const talk = async (): Promise<void> => {
    while (!isOver) times.push(await delay(50).then(() => turn(daemon, 100 + (times.length % 900))));
  };
  await Promise.all([over, talk()]);
  return times;
}

async function alternately(
  count: number,
  sample: (daemon: Contender, index: number) => Promise<number>,
): Promise<number[][]> {
  const samples = daemons.map((): number[] => []);
  for (let index = 0; index < count; index++)
    for (const [which, daemon] of daemons.entries()) samples[which]?.push(await sample(daemon, index));
  return samples;
}

function printRow(label: string, [small = 0, large = 0]: readonly number[]): void {
  const cells = [small, large].map((value) => value.toFixed(value < 100 ? 1 : 0));
  console.log(`| ${label} | ${cells.join(" | ")} | ${(large / small).toFixed(2)} |`);
}

function printSpread(label: string, samples: readonly number[][]): void {
  for (const percent of [50, 95]) {
    const percentile = (values: number[]): number =>
      values.toSorted((a, b) => a - b)[Math.floor((values.length * percent) / 100)] ?? 0;
    printRow(`${label}, p${percent}, ms`, samples.map(percentile));
  }
}

async function restart(daemon: Contender): Promise<void> {
  await daemon.stop();
  daemon.start();
  await daemon.stage.ask([1]);
}

function search(daemon: Contender, index: number, filters = {}): Promise<number> {
  return timed(async () => {
    const found = await daemon.recall({ q: questions[index] ?? "", ...filters });
    if (found.length === 0 && index === 0) throw new Error("The first question found nothing.");
  });
}

const memory = (): number[] => daemons.map((daemon) => daemon.residentMiB());

try {
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}\n`);
  console.log(
    `| stored messages | ${SIZES.map((size) => size.toLocaleString("en")).join(" | ")} | ratio |\n|---|---|---|---|`,
  );
  const [seconds, whileImporting, whileSearching]: [number[], number[][], number[][]] = [[], [], []];
  for (const [which, daemon] of daemons.entries()) {
    await restart(daemon);
    const file = await daemon.writeLines(new Chatter(1).messages(SIZES[which] ?? 0));
    const importing = timed(() => daemon.import(file));
    whileImporting.push(await turnsDuring(daemon, importing));
    seconds.push((await importing) / 1000);
  }
  printRow("import, s", seconds);
  printSpread("message to reply during the import", whileImporting);
  printRow("resident memory after the import, MiB", memory());

  for (const daemon of daemons) await restart(daemon);
  await delay(IDLE_MS);
  printRow("idle resident memory, MiB", memory());
  printSpread("message to reply", await alternately(500, (daemon, index) => turn(daemon, 2 + (index % 50))));

  printRow("first recall, which starts the thread, ms", (await alternately(1, search)).flat());
  printSpread("recall", await alternately(questions.length, search));
  const inYear = { after: "2020-01-01", before: "2021-01-01" };
  printSpread("recall within one year", await alternately(100, (daemon, index) => search(daemon, index, inYear)));
  for (const daemon of daemons) {
    const searchAll = async (): Promise<void> => {
      for (const index of questions.keys()) await search(daemon, index);
    };
    whileSearching.push(await turnsDuring(daemon, searchAll()));
  }
  printSpread("message to reply during searches", whileSearching);
  await delay(SETTLED_MS);
  printRow("idle resident memory after all that, MiB", memory());
} finally {
  for (const daemon of daemons) await daemon.dispose();
}
