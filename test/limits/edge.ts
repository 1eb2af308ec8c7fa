/** What the tests of limits share. Each tries a limit, and the least step past it. */
import { expect, onTestFinished, test, vi } from "vitest";

export const x = (length) => "x".repeat(length);
export const list = (length, item) => Array.from({ length }, (_, index) => item(index));
export const { signal } = new AbortController();
export const [MINUTE, DAY, MIB] = [60_000, 86_400_000, 2 ** 20];

/** Each row is a name, a limit, and whether an input of some size is taken whole. */
export function testEdges(rows) {
  test.each(rows)("%s: %i is taken whole, and one more is not", async (_, limit, isWhole) => {
    expect([await isWhole(limit), await isWhole(limit + 1)]).toEqual([true, false]);
  });
}

/** False if it fails with these words. Any other failure is the test's. */
export async function passes(work, words: string | RegExp) {
  try {
    await work();
    return true;
  } catch (error) {
    expect(error.message).toMatch(words);
    return false;
  }
}

/** Until the test ends, only it moves the clock and the timers. Sockets go on working. */
export function stopTime(now = Date.now()) {
  vi.useFakeTimers({ now, toFake: ["setTimeout", "clearTimeout", "Date"] });
  onTestFinished(() => void vi.useRealTimers());
}

/** Gives the outcome of work that is still waiting just before `ms` are up. Its timer must have been set. */
export async function outcomeAfter(ms: number, work: Promise<unknown>) {
  const outcome = work.catch((error) => error);
  await vi.advanceTimersByTimeAsync(ms - 1);
  expect(await Promise.race([outcome, new Promise((resolve) => setImmediate(resolve, "waiting"))])).toBe("waiting");
  await vi.advanceTimersByTimeAsync(1);
  return outcome;
}
