/** What has been spent, for the chat, the command line and the API. */
import { localDay } from "../config/local-time.ts";
import type { Budget } from "../llm/costs/budget.ts";
import type { Payer } from "../llm/costs/ceilings.ts";
import type { Grouping, Ledger, Totals } from "../llm/costs/ledger.ts";
import { dollars } from "../llm/costs/price.ts";

export interface CostLine extends Totals {
  readonly name: string;
  /** The share of prompt tokens that were read from the cache. */
  readonly cacheHitRate: number;
}

export interface CostReport {
  /** The first day that is counted. */
  readonly since: string;
  readonly total: CostLine;
  readonly limits: readonly { readonly title: string; readonly spent: number; readonly limit: number | null }[];
  readonly by: Readonly<Record<"day" | "agent" | "model" | "person" | "purpose" | "source", readonly CostLine[]>>;
}

export interface CostParts {
  readonly ledger: Ledger;
  readonly budget: Budget;
  config(): { readonly timezone: string };
}

/** With `only`, what that one payer has cost and no more. */
export function costReport(
  { ledger, budget, config }: CostParts,
  days: number,
  payer: Payer = { agent: "" },
  only = false,
): CostReport {
  const today = Date.parse(localDay(config().timezone, Date.now()));
  const since = new Date(today - (days - 1) * 86_400_000).toISOString().slice(0, 10);
  const purse = only ? ` person ${payer.person?.key}` : "";
  const by = (grouping: Grouping): CostLine[] => ledger.totals(grouping, since, purse).map(withHitRate);
  const day = by("day").sort((a, b) => b.name.localeCompare(a.name));
  const sum = (key: keyof Totals): number => day.reduce((total, line) => total + line[key], 0);
  return {
    since,
    total: withHitRate({
      name: "total",
      calls: sum("calls"),
      usd: sum("usd"),
      inputTokens: sum("inputTokens"),
      cacheReadTokens: sum("cacheReadTokens"),
      cacheWriteTokens: sum("cacheWriteTokens"),
      outputTokens: sum("outputTokens"),
      reasoningTokens: sum("reasoningTokens"),
    }),
    limits: limitsOver(budget, payer, only),
    by: {
      day,
      agent: by("agent"),
      model: by("model"),
      person: by("payer"),
      purpose: by("purpose"),
      source: by("source"),
    },
  };
}

export function limitsOver(budget: Budget, payer: Payer = { agent: "" }, only = false): CostReport["limits"] {
  return budget
    .standing(payer)
    .filter((each) => !only || !/ (all|guests)$/.test(each.purse))
    .map(({ title, spent, limit }) => ({ title, spent, limit: Number.isFinite(limit) ? limit : null }));
}

export function describeLimit({ title, spent, limit }: CostReport["limits"][number]): string {
  return `${title}: ${dollars(spent)} of ${limit === null ? "no limit" : dollars(limit)}`;
}

function withHitRate(totals: Totals & { readonly name: string }): CostLine {
  return { ...totals, cacheHitRate: totals.inputTokens && totals.cacheReadTokens / totals.inputTokens };
}

/** `rows` is the most that is shown of each breakdown. */
export function describeCosts({ since, total, limits, by }: CostReport, rows: number): string {
  const describe = ({ usd, calls, inputTokens, outputTokens, cacheHitRate }: CostLine): string =>
    `${dollars(usd)} for ${calls} ${calls === 1 ? "call" : "calls"}, ${inputTokens.toLocaleString("en")} tokens in (${Math.round(cacheHitRate * 100)}% cached) and ${outputTokens.toLocaleString("en")} out`;
  const section = (title: string, lines: readonly CostLine[]): string[] => {
    const more = lines.length > rows ? [`- and ${lines.length - rows} more`] : [];
    return lines.length > 0
      ? [
          [`By ${title}:`, ...lines.slice(0, rows).map((line) => `- ${line.name}: ${describe(line)}`), ...more].join(
            "\n",
          ),
        ]
      : [];
  };
  const guessed = by.source.find(({ name }) => name === "fallback");
  return [
    `Since ${since}: ${describe(total)}.`,
    limits.map((limit) => `- ${describeLimit(limit)}`).join("\n"),
    ...(["day", "agent", "model", "person"] as const).flatMap((grouping) => section(grouping, by[grouping])),
    ...(guessed
      ? [
          `${dollars(guessed.usd)} of this is a guess, for models with no known price. Set theirs in [costs.model_prices].`,
        ]
      : []),
  ].join("\n\n");
}
