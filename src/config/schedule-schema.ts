import { Cron } from "croner";
import { z } from "zod";
import { ceiling } from "./costs-schema.ts";
import { parseDuration } from "./duration.ts";
import { address, name, parsed, text, tier, timeLimit, timezone } from "./values.ts";

/** `wall` is one time on the schedule's clock, and `at` one that came with its own offset. */
export type Timing = { readonly written: string } & (
  | { readonly everyMs: number }
  | { readonly cron: string }
  | { readonly wall: number }
  | { readonly at: number }
);

const ONE_OFF = /^(?:@at +)?(\d{4}-\d\d-\d\d)[T ](\d?\d):(\d\d)(:\d\d(?:\.\d+)?)? ?(Z|[+-]\d\d:\d\d)?$/i;

function readTiming(written: string): Timing | undefined {
  const [, day, hour = "", minute, second = "", offset] = ONE_OFF.exec(written) ?? [];
  if (day) {
    const clock = `${day}T${hour.padStart(2, "0")}:${minute}${second}`;
    const wall = Date.parse(`${clock}Z`);
    // JavaScript reads the 30th of February as a day in March.
    if (Number.isNaN(wall) || !new Date(wall).toISOString().startsWith(day)) return undefined;
    const at = offset && Date.parse(clock + offset.toUpperCase());
    return at === undefined ? { written, wall } : at ? { written, at } : undefined;
  }
  if (written.startsWith("@every")) {
    const everyMs = parseDuration(written.slice("@every".length).trim()) ?? 0;
    return everyMs >= 1000 ? { written, everyMs } : undefined;
  }
  const cron = written === "@midnight" ? "@daily" : written;
  if (!cron.startsWith("@") && cron.split(/\s+/).length !== 5) return undefined;
  try {
    return new Cron(cron).nextRun() ? { written, cron } : undefined;
  } catch {
    return undefined;
  }
}

const timing = z.preprocess(
  // TOML has dates of its own, which say themselves as they were written.
  (value) => (value instanceof Date ? value.toISOString() : value),
  parsed(
    readTiming,
    'is not a time that will come. Write five cron fields ("0 8 * * *"), "@daily", "@every 30m" (1s at least) or "2027-01-31 09:00".',
  ),
);

export const scheduleSchema = z
  .strictObject({
    name: text.max(100).describe("Unique among the schedules."),
    schedule: timing.describe(
      "Five cron fields, `@hourly`, `@daily`, `@weekly`, `@monthly`, `@yearly`, `@every 30m`, or one date and time.",
    ),
    timezone: timezone.optional().describe("In place of the top-level `timezone`."),
    prompt: text.optional().describe("What the agent is asked."),
    skill: text.optional().describe("A skill for it to follow, with or without a prompt."),
    message: text.optional().describe("A fixed text to send, in place of asking a model."),
    when: text
      .optional()
      .describe("A shell command. The run goes ahead if it exits with 0, and is passed over if with 1."),
    channel: address
      .optional()
      .describe("The chat that gets the answer, such as `telegram:123456789`. Default: the owner's."),
    agent: name.optional().describe("Default: the agent that answers in that chat."),
    session_mode: z.enum(["shared", "isolated"]).default("shared").describe("Whether a run sees that chat's history."),
    session_tier: tier.optional().describe("In place of the agent's tier."),
    llm_provider: text.optional().describe("In place of the agent's provider."),
    llm_model: text.optional().describe("In place of `llm.background_model`, or else of the agent's model."),
    cost_limit: ceiling.optional().describe("In place of `costs.schedule_limit`."),
    grace: timeLimit.prefault("1h").describe("How late a run may still start, after the daemon was down."),
    enabled: z.boolean().default(true).describe("Set to false to keep the entry without running it."),
    type: z.enum(["system", "agent"]).optional().describe("An agent cannot change a `system` schedule."),
    tags: z.array(z.string()).default([]).describe("Labels, with no effect."),
  })
  .refine(({ message, prompt, skill }) => !message || !(prompt ?? skill), {
    path: ["message"],
    message: "cannot stand beside prompt or skill. Remove one or the other.",
  });
export type ScheduleConfig = z.output<typeof scheduleSchema>;
