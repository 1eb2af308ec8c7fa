/** Ceilings and prices, in US dollars. */
import { z } from "zod";

const ADVICE = "is not an amount. Write a number of dollars above 0 without quotes, or false for no limit.";

/** No limit is `Infinity`. */
export const ceiling = z
  .union([z.number().positive(ADVICE), z.literal(false)], ADVICE)
  .transform((usd) => usd || Infinity);

/** In Denkeeper's files, 0 stands for the default. */
const ceilingOrDefault = z
  .union([z.number().min(0, ADVICE), z.literal(false)], ADVICE)
  .transform((usd) => (usd === false ? Infinity : usd || undefined));

const DEFAULT_SESSION_LIMIT = 3;

export const sessionLimits = z.strictObject({
  cost_limit_hard: ceilingOrDefault
    .optional()
    .describe(`The most that one session may cost in a day. Default: ${DEFAULT_SESSION_LIMIT}.`),
  cost_limit_soft: ceilingOrDefault
    .optional()
    .describe("What a session may cost in a day before `cost_limit` rules apply."),
});

const price = z.number().min(0);

const modelPrice = z.strictObject({
  input: price.describe("Dollars for a million tokens of prompt."),
  output: price.default(0).describe("Dollars for a million tokens of answer."),
  cached_input: price.optional().describe("For prompt tokens read from the cache. Default: as `input`."),
  cache_write: price.optional().describe("For prompt tokens written to the cache. Default: as `input`."),
});

export const costsSchema = z.strictObject({
  daily_limit: ceiling.prefault(10).describe("The most that everything may cost in a day."),
  monthly_limit: ceiling.prefault(100).describe("The most that everything may cost in a calendar month."),
  person_limit: ceiling.prefault(5).describe("The most that one person, or one API key, may cost in a day."),
  guest_limit: ceiling.prefault(1).describe("The most that all guests together may cost in a day."),
  schedule_limit: ceiling.prefault(2).describe("The most that one schedule may cost in a day."),
  default_rate_per_1k_tokens: price
    .transform((rate) => rate || undefined)
    .optional()
    .describe("The price of a cloud model that has no other. Default: 0.01."),
  model_prices: z.record(z.string(), modelPrice).default({}),
});
export type CostsConfig = z.output<typeof costsSchema>;

/** For an agent that sets none of its own. */
export function sessionLimitOf(llm: { cost_limit_hard?: number; max_cost_per_session?: number }): number {
  return llm.cost_limit_hard ?? llm.max_cost_per_session ?? DEFAULT_SESSION_LIMIT;
}
