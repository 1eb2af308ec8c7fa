/** Hallporter beside a bare grammY bot. Their samples alternate, so a busy machine slows both alike. */

import { cpus } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { Contender, USERS } from "./contender.ts";
import { quietPlatforms } from "./quiet-platforms.ts";
import { timed } from "./timed.ts";

/** V8 gives memory back some 10 to 50 seconds after the last work, in either program. */
const IDLE_MS = 60_000;
const SLOW_MODEL_MS = 2000;

const hallporter = await Contender.prepare("hallporter");
const contenders = [await Contender.prepare("bare"), hallporter];
const platforms = await quietPlatforms();

/** Prints a row with each contender's median of `count` samples. */
async function measure(
  label: string,
  count: number,
  sample: (contender: Contender, index: number) => Promise<number> | number,
): Promise<void> {
  const samples = contenders.map((): number[] => []);
  for (let index = 0; index < count; index++) {
    for (const [which, contender] of contenders.entries()) samples[which]?.push(await sample(contender, index));
  }
  const [bare = 0, ours = 0] = samples.map((values) => values.sort((a, b) => a - b)[values.length >> 1]);
  const cells = [bare, ours].map((value) => value.toFixed(value < 100 ? 1 : 0));
  console.log(`| ${label} | ${cells.join(" | ")} | ${(ours / bare).toFixed(2)} |`);
}

async function restartWith(sections: string): Promise<void> {
  await hallporter.stop();
  hallporter.configure({ sections });
  hallporter.start();
  await hallporter.stage.ask([1]);
}

try {
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}\n`);
  console.log("| | bare bot | Hallporter | ratio |\n|---|---|---|---|");
  await measure("start to first reply, ms", 9, async (contender) => {
    await contender.stop();
    return timed(() => {
      contender.start();
      return contender.stage.ask([1]);
    });
  });
  await measure('request for "hi", bytes', 1, ({ stage }) => stage.ask([2]).then(() => stage.requestBytes));
  await delay(IDLE_MS);
  await measure("idle resident memory, MiB", 1, (contender) => contender.residentMiB());
  const cpuBefore = contenders.map((contender) => contender.cpuMs());
  await delay(IDLE_MS);
  await measure(
    "idle CPU, ms a minute",
    1,
    (contender) => contender.cpuMs() - (cpuBefore[contenders.indexOf(contender)] ?? 0),
  );
  await measure("message to reply, ms", 500, async ({ stage }, index) => {
    await delay(5);
    return timed(() => stage.ask([3 + (index % 50)]));
  });
  await measure("burst from 1,000 chats, replies a second", 5, async ({ stage }) => {
    return USERS.length / ((await timed(() => stage.ask(USERS))) / 1000);
  });

  for (const { stage } of contenders) stage.modelDelayMs = SLOW_MODEL_MS;
  const crowd = async ({ stage }: Contender): Promise<number> => (await timed(() => stage.ask(USERS))) / 1000;
  await measure("1,000 at once, with a model that takes 2 s, s", 1, crowd);
  await restartWith("[session]\nmax_concurrent_turns = 1000");
  await measure("the same with max_concurrent_turns = 1000, s", 1, crowd);
  await measure("resident memory after that, MiB", 1, (contender) => contender.residentMiB());

  await restartWith(platforms.config);
  await platforms.connected;
  await delay(IDLE_MS);
  console.log(`| idle memory with Discord and Slack too, MiB | | ${hallporter.residentMiB().toFixed(0)} | |`);
} finally {
  platforms.close();
  for (const contender of contenders) await contender.dispose();
}
