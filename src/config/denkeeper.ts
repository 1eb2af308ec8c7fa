/** What lets a Denkeeper config load as it is: its keys that do nothing here, and its ways of saying "the default". */
import { basename, dirname, join } from "node:path";
import { isTable, type Table } from "./document.ts";
import { formatKey, type KeyPath } from "./problem.ts";

/** `*` is any key, or any entry of a list. */
const WITHOUT_EFFECT: readonly string[] = `
  max_tools channels audit eval script skills safety sandbox.kubernetes
  browser.image browser.memory_limit browser.cpu_limit
  agents.*.supervisor web.fetch.respect_robots_txt web.fetch.respect_agents_txt web.fetch.jina
  api.mcp_server llm.providers.*.cost_limit_soft llm.providers.*.cost_limit_hard llm.providers.*.model_prices llm.providers.*.default_rate_per_1k_tokens`
  .trim()
  .split(/\s+/);

/** Go reads a missing key as "" or 0, so its users write those for "not set". */
const BLANK_MEANS_UNSET = `
  data_dir llm.default_provider llm.default_model llm.*.api_key llm.*.base_url llm.*.organization
  llm.providers.*.api_key llm.providers.*.base_url llm.providers.*.organization llm.fallback.*.provider llm.fallback.*.model
  llm.fallback.*.backoff llm.fallback.*.max_retries llm.fallback.*.threshold session.tier agent.* memory.db_path log.* kv.*
  agents.*.persona_dir agents.*.skills_dir agents.*.llm_model agents.*.llm_provider agents.*.session_tier agents.*.max_tool_rounds
  schedules.*.skill schedules.*.agent schedules.*.channel schedules.*.session_tier schedules.*.session_mode
  tools.*.transport tools.*.url tools.*.command tools.*.client_id tools.*.client_secret mcp.restart_cooldown sandbox.runtime
  plugins.*.* browser.profile_dir browser.session_ttl browser.max_pages
  api.* api.auth.* api.auth.oidc.* otel.* web.search.* web.fetch.*
  voice.stt_provider voice.tts_provider voice.tts_voice voice.openai.api_key`
  .trim()
  .split(/\s+/);

/** Takes those out of the document, and gives a note on each that was meant to do something. */
export function acceptDenkeeper(document: Table): string[] {
  const remove = (patterns: readonly string[], when: (value: unknown) => boolean): KeyPath[] =>
    patterns.flatMap((pattern) => removeAt(document, pattern.split("."), [], when));
  const idle = remove(WITHOUT_EFFECT, () => true).map(
    (path) => `${formatKey(path)} is a Denkeeper setting that has no effect here.`,
  );
  remove(BLANK_MEANS_UNSET, (value) => value === "" || value === 0);
  const off = remove(["telegram", "discord"], (value) => isTable(value) && value.token === "");
  // A provider's section that was left blank is one that is not in use. Ollama's needs no keys.
  remove(
    ["llm.anthropic", "llm.openai", "llm.openrouter"],
    (value) => isTable(value) && Object.keys(value).length === 0 && !isChosen(document, value),
  );
  return [...idle, ...off.map(([platform]) => `${platform} is switched off, since its token is empty.`)];
}

function isChosen({ llm }: Table, section: Table): boolean {
  if (!isTable(llm)) return false;
  return llm.default_provider === undefined
    ? Object.values(llm).filter(isTable).length === 1
    : llm[String(llm.default_provider)] === section;
}

function removeAt(
  value: unknown,
  [step, ...rest]: readonly string[],
  path: KeyPath,
  when: (value: unknown) => boolean,
): KeyPath[] {
  if (Array.isArray(value))
    return step === "*" ? value.flatMap((item, index) => removeAt(item, rest, [...path, index], when)) : [];
  if (!isTable(value)) return [];
  return Object.keys(value)
    .filter((key) => step === "*" || key === step)
    .flatMap((key) => {
      if (rest.length > 0) return removeAt(value[key], rest, [...path, key], when);
      return when(value[key]) && delete value[key] ? [[...path, key]] : [];
    });
}

/** Denkeeper keeps its personas and skills beside its config, and a database of its own that we must leave alone. */
export function adoptDenkeeperHome(written: Table, file: string): string[] {
  if (basename(file) !== "denkeeper.toml") return [];
  written.data_dir ??= ".";
  const { memory } = written;
  if (!isTable(memory) || typeof memory.db_path !== "string" || basename(memory.db_path) !== "memory.db") return [];
  memory.db_path = join(dirname(memory.db_path), "hallporter.db");
  return ["memory.db_path names Denkeeper's database, which is not read. hallporter.db beside it is used."];
}
