/** A turn's timeline as OTLP spans. Only names from the config, states and numbers go in, never a step's detail. Pure. */

import { sha256 } from "../config/sha256.ts";
import type { Step, TurnReport } from "./timeline.ts";

const [INTERNAL, SERVER, CLIENT] = [1, 2, 3];
const [UNSET, ERROR] = [0, 2];
const FAILURES = ["failed", "refused", "dead"];

export interface Attribute {
  readonly key: string;
  readonly value: { stringValue: string } | { intValue: string } | { doubleValue: number };
}

export interface Span {
  readonly traceId: string;
  readonly spanId: string;
  readonly parentSpanId: string | undefined;
  readonly name: string;
  readonly kind: number;
  readonly startTimeUnixNano: string;
  readonly endTimeUnixNano: string;
  readonly attributes: readonly Attribute[];
  readonly status: { readonly code: number };
}

interface Stretch {
  readonly name: string;
  readonly kind: number;
  readonly from: number;
  readonly to: number;
  readonly state: string;
  readonly facts?: Readonly<Record<string, string | number | bigint>>;
}

/** A bigint is an integer, and a number a double. */
export function attributesOf(facts: NonNullable<Stretch["facts"]>): Attribute[] {
  return Object.entries(facts).map(([key, value]) => {
    if (typeof value === "string") return { key, value: { stringValue: value } };
    return { key, value: typeof value === "bigint" ? { intValue: String(value) } : { doubleValue: value } };
  });
}

/** The same turn and `salt` give the same ids, so a batch that is sent twice makes no second trace. */
export function spansOf({ id, outcome, receivedAt, finishedAt, usd, steps }: TurnReport, salt: string): Span[] {
  const idOf = (part: string | number, digits: number): string => sha256(`${salt} ${id} ${part}`).slice(0, digits);
  const root: Stretch = {
    name: "turn",
    kind: SERVER,
    from: receivedAt,
    to: finishedAt ?? receivedAt,
    state: outcome ?? "open",
    facts: { "hallporter.turn": BigInt(id), "hallporter.cost_usd": usd },
  };
  return [root, ...stretchesOf(steps)].map(({ name, kind, from, to, state, facts }, index) => ({
    traceId: idOf("trace", 32),
    spanId: idOf(index, 16),
    parentSpanId: index === 0 ? undefined : idOf(0, 16),
    name,
    kind,
    startTimeUnixNano: `${from}000000`,
    endTimeUnixNano: `${Math.max(from, to)}000000`,
    attributes: attributesOf({ "hallporter.state": state, ...facts }),
    status: { code: FAILURES.includes(state) ? ERROR : UNSET },
  }));
}

function* stretchesOf(steps: readonly Step[]): Generator<Stretch> {
  const begun: Step[] = [];
  for (const step of steps) {
    const { kind, name, state, at, ms, usd } = step;
    if (kind === "model") {
      const facts = { "gen_ai.request.model": name, "hallporter.cost_usd": usd ?? 0 };
      yield { name: `model ${name}`, kind: CLIENT, from: at, to: at + (ms ?? 0), state, facts };
    } else if (kind === "delivery") {
      yield { name: "delivery", kind: CLIENT, from: at - (ms ?? 0), to: at, state };
    } else if (state === "started" || state === "asked") {
      begun.push(step);
    } else if (state === "refused") {
      // Its name may be any text that a model wrote.
      yield { name: "tool", kind: INTERNAL, from: at, to: at, state };
    } else if (kind === "tool" || kind === "approval") {
      const index = begun.findIndex((each) => each.kind === kind && each.name === name);
      const [start] = index < 0 ? [] : begun.splice(index, 1);
      const facts = { "gen_ai.tool.name": name };
      if (start) yield { name: `${kind} ${name}`, kind: INTERNAL, from: start.at, to: at, state, facts };
    }
  }
}
