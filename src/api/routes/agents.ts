import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { type PreviewParts, previewPrompt } from "../../agent/preview.ts";
import type { Agent, Roster } from "../../agent/roster.ts";
import { sessionLimitOf } from "../../config/costs-schema.ts";
import type { Live } from "../../config/live.ts";
import type { FallbackRule } from "../../config/llm-schema.ts";
import type { Config } from "../../config/load.ts";
import { Refusal } from "../../config/refusal.ts";
import type { Redact } from "../../config/secret.ts";
import { type Tier, tier } from "../../config/values.ts";
import { type ConfigWriter, entryNamed } from "../../config/writer.ts";
import type { Role } from "../../people/role.ts";
import { lowestTier } from "../../tools/policy.ts";
import { needAdmin } from "../auth/admin.ts";
import { toChanges } from "../changes.ts";
import { type Route, route } from "../route.ts";
import { describeSkill, type SkillInfo } from "./skills.ts";

const word = z.string().trim().max(200).nullish();
const dollars = z.number().min(0).max(1e6).nullish();

/** Denkeeper's clients send 0 for a number that is not set. */
const orUnset = z
  .number()
  .nullish()
  .transform((number) => number || undefined)
  .optional();
const fallback = z.object({
  trigger: word,
  action: word,
  provider: word,
  model: word,
  backoff: word,
  scope: word,
  max_retries: orUnset,
  threshold: orUnset,
});

const changes = z.object({
  name: z.string().max(64).optional().describe("It cannot change"),
  description: z.string().max(2000).nullish(),
  session_tier: tier.or(z.literal("")).nullish(),
  llm_provider: word,
  llm_model: word,
  timezone: word,
  max_tool_rounds: z.int().min(1).max(1000).nullish(),
  cost_limit_soft: dollars,
  cost_limit_hard: dollars,
  fallbacks: z.array(fallback).max(20).nullish(),
});

export interface AgentInfo {
  readonly name: string;
  readonly displayName: string;
  readonly description: string;
  readonly permissionTier: Tier;
  /** Both are empty when no provider is set up. */
  readonly provider: string;
  readonly model: string;
  readonly skillCount: number;
  readonly hasTools: boolean;
  readonly adapters: readonly string[];
  readonly openTo: Role;
}

export interface AgentDetails extends AgentInfo {
  readonly timezone: string;
  readonly maxToolRounds: number;
  readonly skills: readonly SkillInfo[];
  readonly toolNames: readonly string[];
  readonly personaDir: string;
  /** Which of those files there are. */
  readonly personaSections: Readonly<Record<"soul" | "identity" | "user" | "memory", boolean>>;
  readonly fallbacks: readonly FallbackRule[];
  /** Null for no limit. */
  readonly costLimitHard: number | null;
  readonly costLimitSoft: number | null;
}

export interface AgentParts extends PreviewParts {
  readonly config: Live<Config>;
  readonly roster: Live<Roster>;
  readonly writer: ConfigWriter;
  readonly redact: Redact;
  reload(): Promise<void>;
}

export function agentRoutes(parts: AgentParts): Route[] {
  const { config, roster, writer, redact, reload } = parts;
  const [read, write] = ["agents:read", "agents:write"] as const;
  const toolNames = (agent: Agent): string[] => previewPrompt(parts, agent, "owner").tools.map(({ name }) => name);
  const describe = (agent: Agent): AgentInfo => ({
    name: agent.name,
    displayName: agent.name,
    description: redact(agent.description),
    permissionTier: agent.tier,
    provider: agent.model?.provider ?? "",
    model: agent.model?.model ?? "",
    skillCount: agent.skills.length,
    hasTools: toolNames(agent).length > 0,
    adapters: agent.bindings,
    openTo: agent.openTo,
  });

  return [
    route("GET agents", { scope: read, summary: "List the agents" }, () => roster().all().map(describe)),
    route("GET agents/:name", { scope: read, summary: "One agent" }, ({ param }): AgentDetails => {
      const agent = roster().get(param("name"));
      const has = (file: string): boolean => existsSync(join(agent.persona, `${file}.md`));
      const finite = (usd = Infinity): number | null => (Number.isFinite(usd) ? usd : null);
      return {
        ...describe(agent),
        timezone: agent.timezone,
        maxToolRounds: agent.maxToolRounds,
        skills: agent.skills.map((skill) => describeSkill(agent, skill)),
        toolNames: toolNames(agent),
        personaDir: agent.persona,
        personaSections: { soul: has("SOUL"), identity: has("IDENTITY"), user: has("USER"), memory: has("MEMORY") },
        fallbacks: agent.fallback ?? [],
        costLimitHard: finite(agent.sessionLimits.limit),
        costLimitSoft: finite(agent.sessionLimits.softLimit),
      };
    }),
    route(
      "PATCH agents/:name",
      { scope: write, summary: "Change an agent's settings", body: changes },
      async ({ param, caller, body: { name: wanted, fallbacks, ...body } }) => {
        const { name, tier: oldTier, sessionLimits } = roster().get(param("name"));
        const { session, llm } = config();
        if (wanted && wanted !== name)
          throw new Refusal("An agent cannot be renamed: its history, facts and workspace are kept under its name.");
        // Clearing a setting brings the shared one into force, and that may be the higher.
        const newTier = body.session_tier === undefined ? oldTier : body.session_tier || session.tier;
        if (lowestTier(newTier, oldTier) !== newTier) needAdmin(caller, "Raising an agent's tier");
        const sharedLimit = sessionLimitOf(llm);
        if (body.cost_limit_hard !== undefined && (body.cost_limit_hard || sharedLimit) > sessionLimits.limit)
          needAdmin(caller, "Raising a cost limit");

        // An empty list would shut out the shared rules, and a form sends one back for an agent that has none.
        const set = toChanges({ ...body, fallback: fallbacks?.length === 0 ? null : fallbacks });
        writer.apply((written) => {
          const { path, entry } = entryNamed(written, "agents", name);
          return [[path, { name, ...entry, ...set }]];
        });
        await reload();
        return { name, status: "updated" };
      },
    ),
  ];
}
