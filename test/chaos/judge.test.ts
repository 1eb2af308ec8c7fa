import { expect, test } from "vitest";
import { judgeChat } from "./judge.ts";

const ASKED = [
  { id: 1, pieces: 2 },
  { id: 2, pieces: 1 },
];
const REASON = "I was interrupted 3 times";
const faultsIn = (...texts: string[]) => {
  const shown = texts.map((text) => ({ text, wasLastBeforeKill: text.endsWith("†") }));
  return Object.fromEntries(Object.entries(judgeChat(ASKED, shown)).filter(([, count]) => count > 0));
};

test("the sweep's judge tells each kind of fault from what is allowed", () => {
  expect(faultsIn("m1p0x m1p1x", "m2p0x")).toEqual({});
  expect(faultsIn("m1p0x", "m2p0x")).toEqual({ lost: 1 });
  expect(faultsIn(REASON, "m2p0x")).toEqual({ reasonsGiven: 1 });
  expect(faultsIn(REASON)).toEqual({ reasonsGiven: 1, lost: 1 });
  expect(faultsIn("m2p0x", REASON)).toEqual({ lost: 1 });
  expect(faultsIn("m2p0x", "m1p0x m1p1x")).toEqual({ outOfOrder: 1 });
  expect(faultsIn("m1p0x †", "m1p0x m1p1x", "m2p0x")).toEqual({ repeats: 1 });
  expect(faultsIn("m1p0x", "(This may be a repeat.) m1p0x m1p1x", "m2p0x")).toEqual({ repeats: 1 });
  expect(faultsIn("m1p0x", "m1p0x m1p1x", "m2p0x")).toEqual({ repeats: 1, unexplainedRepeats: 1 });
});
