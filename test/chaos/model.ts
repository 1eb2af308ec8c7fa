/** A model that does what each question says, fails now and then, and keeps its own bill. */
import { setTimeout as delay } from "node:timers/promises";
import { bash, resultsIn } from "../support/tools.ts";
import { lastSaid } from "../support/world.ts";
import { token } from "./judge.ts";

/** By kind of question, the pieces of its answer. */
export const PIECES = { short: 1, slow: 3, long: 9, tool: 1, approval: 1 };
export const OUTPUT_TOKENS = 500;
const FAULTS = [
  { status: 429 },
  { status: 500 },
  { status: 503 },
  { text: "Half of", fault: "cut" },
  { text: "Half of", fault: "reset" },
];

export function chaoticModel(random) {
  const record = {
    faults: 0,
    guestAnswers: 0,
    /** By the name that each run of a command leaves behind: what the model was told of it. */
    results: new Map<string, string>(),
    scheduledRuns: 0,
  };
  /** Each run makes one more file. With `; true` it needs a shell, and so is not on the allowlist. */
  const effect = (name: string, asks: boolean) => ({
    toolCalls: [bash(`mktemp ${name}.XXXXXX${asks ? "; true" : ""}`)],
  });

  const respond = async (request) => {
    await delay(random.below(30));
    if (random.below(100) < 6) {
      record.faults++;
      return random.pick(FAULTS);
    }
    const [result] = resultsIn(request);
    const [, kind, id] = /(\w+) q(\d+)/.exec(lastSaid(request)) ?? [];
    if (!kind) return result === undefined ? effect(`run${record.scheduledRuns++}`, false) : "The schedule ran.";
    if (request.system.includes("(guest)")) record.guestAnswers++;
    if (kind === "tool" || kind === "approval") {
      if (result === undefined) return effect(`q${id}`, kind === "approval");
      record.results.set(`q${id}`, result);
    }

    const pieces = Array.from(
      { length: PIECES[kind] },
      (_, piece) => `${token(Number(id), piece)} ${"word ".repeat(kind === "long" ? 280 : 8)}\n\n`,
    );
    async function* slowly() {
      for (const piece of pieces) {
        yield piece;
        await delay(200);
      }
    }
    return {
      text: kind === "slow" ? slowly() : pieces.join(""),
      unstreamed: kind === "long",
      usage: { outputTokens: OUTPUT_TOKENS },
    };
  };
  return { respond, record };
}
