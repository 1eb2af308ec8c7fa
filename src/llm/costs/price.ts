/** What a call costs. Pure. */
import type { CostsConfig } from "../../config/costs-schema.ts";
import type { ProviderConfig } from "../../config/llm-schema.ts";
import type { Usage } from "../provider.ts";
import type { Listing, Rate, Tariff } from "./bundled-prices.ts";

/** `provider` is a figure that came with the answer, and outranks the rest. */
export type PriceSource = "provider" | "config" | "local" | "bundled" | "fallback";

export interface Price extends Tariff {
  readonly source: PriceSource;
  /** Dollars for each of a `Usage`'s `units`. */
  readonly unit?: number;
}

const FALLBACK_PER_1K_TOKENS = 0.01;
const NEARBY =
  /^(localhost|\[::1\]|127\.[\d.]+|10\.[\d.]+|192\.168\.[\d.]+|172\.(1[6-9]|2\d|3[01])\.[\d.]+|[\w-]+|.+\.(local|lan|internal))$/;

export function priceOf(
  provider: ProviderConfig,
  model: string,
  costs: CostsConfig,
  listing: Listing | undefined,
  now: number,
): Price {
  const key = [`${provider.name}/${model}`, model].find((each) => Object.hasOwn(costs.model_prices, each));
  const own = key && costs.model_prices[key];
  if (own)
    return {
      source: "config",
      input: own.input,
      output: own.output,
      cacheRead: own.cached_input,
      cacheWrite: own.cache_write,
    };
  if (isLocal(provider, model)) return { source: "local", input: 0, output: 0 };
  const tariff = listing?.tariffs.findLast(({ from }) => from <= now);
  if (tariff) return { ...tariff, source: "bundled" };
  const rate = (costs.default_rate_per_1k_tokens ?? FALLBACK_PER_1K_TOKENS) * 1000;
  return { source: "fallback", input: rate, output: rate };
}

/** A nearby server that asks for a key may well be a proxy to a paid one, and Ollama passes `-cloud` models on. */
export function isLocal(
  {
    local,
    type,
    api_key,
    base_url = "http://localhost",
  }: Pick<ProviderConfig, "local" | "type" | "api_key" | "base_url">,
  model: string,
): boolean {
  const { hostname } = new URL(base_url);
  if (local !== undefined) return local;
  if (type === "ollama") return !/[:-]cloud$/.test(model) && !/(^|\.)ollama\.com$/.test(hostname);
  return type === "vllm" || (!api_key && NEARBY.test(hostname));
}

export function isFree({ input, output, unit }: Price): boolean {
  return input === 0 && output === 0 && !unit;
}

export function costOf(
  usage: Usage,
  { input, output, cacheRead = input, cacheWrite = input, unit = 0 }: Omit<Price, "source">,
): number {
  const at = (rate: Rate): number =>
    typeof rate === "number"
      ? rate
      : (rate.tiers.findLast(({ start }) => usage.inputTokens > start)?.price ?? rate.base);
  const uncached = Math.max(0, usage.inputTokens - usage.cacheReadTokens - usage.cacheWriteTokens);
  const prompt = uncached * at(input) + usage.cacheReadTokens * at(cacheRead) + usage.cacheWriteTokens * at(cacheWrite);
  return (prompt + usage.outputTokens * at(output)) / 1e6 + (usage.units ?? 0) * unit;
}

/** Enough digits that a small amount does not read as nothing. */
export function dollars(usd: number): string {
  return `$${usd.toFixed(usd > 0 && usd < 0.1 ? 4 : 2)}`;
}
