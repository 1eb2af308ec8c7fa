/**
 * Whether what we parse ourselves costs in proportion to its input. Each input is fed at a size and at ten times that.
 * Usage: growth.js [WORD] [CHARACTERS], for the subjects whose name holds WORD.
 */
import { GCProfiler, getHeapStatistics } from "node:v8";
import { SUBJECTS } from "./growth-subjects.ts";

const [word = "", size = "10000"] = process.argv.slice(2);
/** Linear growth gives 10 and quadratic 100. Caches and the collector add some to the first. */
const MAX_RATIO = 25;
const ROUNDS = 3;
const ROUND_MS = 30;
/** Without it, a subject's first input would be charged for compiling the parser. */
const WARM_UP_MS = 1500;
/** Below these, a ratio is noise. */
const FLOOR = { ms: 0.05, bytes: 50_000 };

interface Cost {
  readonly ms: number;
  readonly bytes: number;
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Memory is all that a run allocates on the heap, which its peak there cannot exceed. */
async function costOf(work: () => unknown, forMs: number = ROUND_MS): Promise<Cost> {
  const profiler = new GCProfiler();
  profiler.start();
  const [heap, began] = [getHeapStatistics().used_heap_size, cpuMs()];
  let runs = 0;
  for (; runs === 0 || cpuMs() - began < forMs; runs++) await work();
  const [ms, kept] = [cpuMs() - began, getHeapStatistics().used_heap_size - heap];
  const freed = profiler
    .stop()
    .statistics.map((each) => each.beforeGC.heapStatistics.usedHeapSize - each.afterGC.heapStatistics.usedHeapSize);
  return { ms: ms / runs, bytes: freed.reduce((sum, each) => sum + each, kept) / runs };
}

/** The least time, since compiling and other processes only ever add to it, and the median memory. */
function typical(rounds: readonly Cost[]): Cost {
  const bytes = rounds.map((each) => each.bytes).sort((a, b) => a - b);
  return { ms: Math.min(...rounds.map(({ ms }) => ms)), bytes: bytes[bytes.length >> 1] ?? 0 };
}

console.log(
  "| Subject | Input | CPU, ms | At 10x | Ratio | Allocated at 10x, MiB | Ratio |\n|---|---|---|---|---|---|---|",
);
for (const { name, inputs, feed, share = 1 } of SUBJECTS.filter((each) => each.name.includes(word))) {
  for (const [index, [shape, make]] of Object.entries(inputs).entries()) {
    const [short, long] = [make(Number(size) * share), make(Number(size) * share * 10)];
    if (index === 0) await costOf(() => feed(short), WARM_UP_MS);
    const rounds: [Cost, Cost][] = [];
    while (rounds.length < ROUNDS) rounds.push([await costOf(() => feed(long)), await costOf(() => feed(short))]);
    const [large, small] = [typical(rounds.map(([cost]) => cost)), typical(rounds.map(([, cost]) => cost))];
    const [time, memory] = [large.ms / Math.max(small.ms, FLOOR.ms), large.bytes / Math.max(small.bytes, FLOOR.bytes)];
    const figures = [small.ms, large.ms, time, large.bytes / 2 ** 20, memory].map((each) => each.toFixed(1));
    const isWorse = Math.max(time, memory) > MAX_RATIO;
    if (isWorse) process.exitCode = 1;
    console.log(`| ${[name, shape, ...figures].join(" | ")} |${isWorse ? " worse than linear" : ""}`);
  }
}
