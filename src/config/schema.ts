/** The one source of the config's types, defaults, validation and reference page. */

import { z } from "zod";
import { apiSchema, otelSchema } from "./api-schema.ts";
import { agentBrowser, browserSchema } from "./browser-schema.ts";
import { PLATFORM_SECTIONS } from "./channels/platforms.ts";
import { costsSchema, sessionLimits } from "./costs-schema.ts";
import { fallbackRules, llmSchema } from "./llm-schema.ts";
import { mcpSchema, serversSchema } from "./mcp-schema.ts";
import { memorySchema } from "./memory-schema.ts";
import { pluginsSchema, securitySchema } from "./plugin-schema.ts";
import { scheduleSchema } from "./schedule-schema.ts";
import { kvSchema, rights, sandboxSchema, webSchema } from "./tools-schema.ts";
import { alertsSchema, backupSchema } from "./upkeep-schema.ts";
import { duration, name, text, tier, timeLimit, timezone } from "./values.ts";
import { voiceSchema } from "./voice-schema.ts";

const session = z.strictObject({
  tier: tier.default("supervised").describe("What agents may do with their tools, unless they set their own tier."),
  member_tier: tier.default("autonomous").describe("The highest tier in a member's turn. A guest's is `restricted`."),
  ...rights.shape,
  approval_timeout: timeLimit.prefault("5m").describe("How long an approval waits, while the daemon is running."),
  tool_schema_tokens: z.int().min(0).default(4000).describe("Past this, MCP tools are loaded on demand."),
  max_repeated_calls: z.int().min(2).default(5).describe("How often a call may get the same result in one turn."),
  max_tool_rounds: z.int().min(1).default(25).describe("How many times one turn may go back to its tools."),
  max_delegation_depth: z.int().min(0).max(5).default(2).describe("How many times over a task may be handed on."),
  max_concurrent_turns: z.int().min(1).default(64).describe("How many conversations are answered at once."),
  turn_timeout: timeLimit.prefault("1h").describe("How long a turn may run without a break."),
  shutdown_grace: duration.prefault("20s").describe("How long running turns may go on after SIGTERM."),
});

export type SessionConfig = z.output<typeof session>;

const agent = z.strictObject({
  name: name.describe("`default` answers wherever no other agent is bound, and need not be declared."),
  description: z.string().optional().describe("What the agent is for."),
  adapters: z
    .array(text)
    .default([])
    .describe("Where it answers: `telegram`, `telegram:CHAT` or `telegram:CHAT/TOPIC`. The most specific wins."),
  system_prompt: text.optional().describe("Its character, in place of a `SOUL.md`."),
  persona_dir: text.optional().describe("The folder that holds its `SOUL.md`. Default: `agents/NAME` in `data_dir`."),
  skills_dir: text.optional().describe("In place of `agent.skills_dir`."),
  skills: z.array(text).optional().describe("The only skills that it has, by name or glob. Default: all."),
  open_to: z
    .enum(["owner", "member", "guest"])
    .default("owner")
    .describe("The least role that may call on it by name."),
  timezone: timezone.optional().describe("In place of the top-level `timezone`."),
  max_tool_rounds: z.int().min(1).optional().describe("In place of `session.max_tool_rounds`."),
  auto_approve_tools: z.array(text).default([]).describe("The same as `allow` for each in `tool_policy`."),
  llm_provider: text.optional().describe("In place of `llm.default_provider`."),
  llm_model: text.optional().describe("In place of `llm.default_model`."),
  session_tier: tier.optional().describe("In place of `session.tier`."),
  ...rights.shape,
  ...agentBrowser.shape,
  ...sessionLimits.shape,
  fallback: fallbackRules.optional(),
});
export type AgentConfig = z.output<typeof agent>;

const log = z.strictObject({
  level: z
    .enum(["trace", "debug", "info", "warn", "error", "silent"])
    .default("info")
    .describe("The least level shown."),
  format: z.enum(["text", "json"]).default("text").describe("Logs go to standard output."),
});
export type LogConfig = z.output<typeof log>;

export const configSchema = z.strictObject({
  timezone: timezone.optional().describe("An IANA zone, for schedules and the agents' clock. Default: the machine's."),
  data_dir: text.optional().describe("Holds `agents/`, `workspace/` and `data/`. Default: `HALLPORTER_HOME`."),
  ...PLATFORM_SECTIONS,
  llm: llmSchema.prefault({}),
  session: session.prefault({}),
  agent: z
    .strictObject({
      persona_dir: text.optional().describe("The default agent's persona folder."),
      skills_dir: text.optional().describe("The skills of all agents. Default: `skills` in `data_dir`."),
    })
    .prefault({}),
  agents: z.array(agent).default([]),
  schedules: z.array(scheduleSchema).default([]),
  costs: costsSchema.prefault({}),
  memory: memorySchema.prefault({}),
  kv: kvSchema.prefault({}),
  web: webSchema.prefault({}),
  voice: voiceSchema.prefault({}),
  browser: browserSchema.prefault({}),
  sandbox: sandboxSchema.prefault({}),
  tools: serversSchema,
  mcp: mcpSchema.prefault({}),
  plugins: pluginsSchema,
  security: securitySchema.prefault({}),
  api: apiSchema.prefault({}),
  otel: otelSchema.prefault({}),
  backup: backupSchema.prefault({}),
  alerts: alertsSchema.prefault({}),
  log: log.prefault({}),
});
export type Settings = z.output<typeof configSchema>;
