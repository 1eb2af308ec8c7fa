import { z } from "zod";
import { sessionLimitOf } from "../../config/costs-schema.ts";
import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import type { Spending } from "../../llm/costs/ledger.ts";
import { type CostParts, type CostReport, costReport } from "../../status/costs.ts";
import { pageSize, type Route, route } from "../route.ts";
import { sessionIdOf } from "./sessions.ts";

const MAX_LISTED_SESSIONS = 200;

const query = z.object({
  days: pageSize(30, 3660),
  agent: z.string().max(64).optional().describe("Narrows `global_cost`, `by_agent` and the sessions"),
});

export type CostStats = Omit<Spending, "agent" | "conversation">;

/** Our report, and the same days in Denkeeper's terms, where 0 stands for a limit or a rate that is not set. */
export interface Costs extends CostReport {
  readonly globalCost: number;
  readonly maxPerSession: number;
  readonly costLimits: { readonly soft: number; readonly hard: number };
  readonly sessionCount: number;
  /** The dearest sessions, by id. These two are plain objects on the wire. */
  readonly sessionCosts: ReadonlyMap<string, number>;
  readonly sessionStats: ReadonlyMap<string, CostStats>;
  readonly byAgent: readonly (CostStats & { readonly agent: string; readonly sessions: number })[];
  readonly pricingConfig: { readonly fallback_rate_per_1k_tokens: number; readonly customModelCount: number };
}

export function costRoutes(parts: Omit<CostParts, "config"> & { readonly config: Live<Config> }): Route[] {
  return [
    route(
      "GET costs",
      { scope: "costs:read", summary: "Spending by day, agent, model, person and session", query },
      ({ query: { days, agent: only } }): Costs => {
        const { llm, costs } = parts.config();
        const report = costReport(parts, days);
        const lines = parts.ledger.spending(report.since).filter(({ agent }) => !only || agent === only);
        const sessions = groups(lines, ({ conversation }) => conversation && sessionIdOf(conversation));
        const dearest = sessions.slice(0, MAX_LISTED_SESSIONS);
        const orZero = (usd = 0): number => (Number.isFinite(usd) ? usd : 0);
        const hard = orZero(sessionLimitOf(llm));
        return {
          ...report,
          globalCost: sum(lines).cost,
          maxPerSession: hard,
          costLimits: { soft: orZero(llm.cost_limit_soft), hard },
          sessionCount: sessions.length,
          sessionCosts: new Map(dearest.map(([id, own]) => [id, sum(own).cost])),
          sessionStats: new Map(dearest.map(([id, own]) => [id, sum(own)])),
          byAgent: groups(lines, ({ agent }) => agent).map(([agent, own]) => ({
            agent,
            ...sum(own),
            sessions: own.filter(({ conversation }) => conversation).length,
          })),
          pricingConfig: {
            fallback_rate_per_1k_tokens: orZero(costs.default_rate_per_1k_tokens),
            customModelCount: Object.keys(costs.model_prices).length,
          },
        };
      },
    ),
  ];
}

/** The dearest first. Lines with no name are left out. */
function groups(lines: readonly Spending[], nameOf: (line: Spending) => string | null): [string, Spending[]][] {
  const found = new Map<string, Spending[]>();
  for (const line of lines) {
    const name = nameOf(line);
    if (!name) continue;
    const own = found.get(name) ?? [];
    own.push(line);
    found.set(name, own);
  }
  return [...found].sort(([, a], [, b]) => sum(b).cost - sum(a).cost);
}

function sum(lines: readonly Spending[]): CostStats {
  const of = (key: keyof CostStats): number => lines.reduce((total, line) => total + line[key], 0);
  return {
    cost: of("cost"),
    inputTokens: of("inputTokens"),
    outputTokens: of("outputTokens"),
    messages: of("messages"),
  };
}
