/** What the environment does to a config: `.env` files, `${VAR}`, and `HALLPORTER_*` overrides. */

import { parseEnv } from "node:util";
import { isTable, type Table } from "./document.ts";
import type { Finding, KeyPath } from "./problem.ts";
import { Secret } from "./secret.ts";
import { readTextFile } from "./text-file.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** The process's own variables win, then earlier files. `process.env` is left alone, so children inherit no secret. */
export function withEnvFiles(own: Environment, files: readonly string[]): Environment {
  const layers = [own, ...files.map((file): Environment => ({ ...parseEnv(readTextFile(file) ?? "") }))];
  return Object.fromEntries(layers.reverse().flatMap((layer) => Object.entries(layer).filter(([, value]) => value)));
}

/** Every variable by its name, with what looks like a credential in it, so that it can be masked. */
export function credentialsIn(env: Environment): Record<string, Secret | undefined> {
  return Object.fromEntries(
    Object.entries(env).map(([name, value = ""]) => {
      const isCredential = /KEY|TOKEN|SECRET|PASSW|CREDENTIAL|(^|_)(PAT|PASS|DSN|COOKIE)$/i.test(name);
      const credential = isCredential ? value : /^[\w+]+:\/\/[^:@/]*:([^@/]+)@/.exec(value)?.[1];
      return [name, credential ? new Secret(credential) : undefined];
    }),
  );
}

const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;
/** In the `env` of an MCP server or a plugin, as in Denkeeper, the braces may be left out. */
const LOOSE_REFERENCE = /\$(\$?)\{?([A-Za-z_]\w*)(?:(?<=\{\w+)(?::-([^}]*))?\}|(?<!\{\w+))/g;

/** Replaces `${VAR}` and `${VAR:-default}` in every string. `$${VAR}` stays as the text `${VAR}`. */
export function expand(table: Table, env: Environment, report: (finding: Finding) => void): Table {
  const inTable = (value: Table, path: KeyPath): Table =>
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inValue(item, [...path, key])]));

  const inValue = (value: unknown, path: KeyPath): unknown => {
    if (Array.isArray(value)) return value.map((item, index) => inValue(item, [...path, index]));
    if (isTable(value)) return inTable(value, path);
    if (typeof value !== "string") return value;
    const reference = (path[0] === "tools" || path[0] === "plugins") && path[2] === "env" ? LOOSE_REFERENCE : REFERENCE;
    return value.replace(reference, (whole: string, escaped: string, name: string, fallback?: string) => {
      if (escaped) return whole.slice(1);
      const found = (Object.hasOwn(env, name) ? env[name] : undefined) ?? fallback;
      if (found === undefined) report({ path, message: `uses ${name}, which is not set. Add ${name}=… to .env.` });
      return found ?? whole;
    });
  };
  return inTable(table, []);
}

/** Each is `HALLPORTER_` and this name. */
export const OVERRIDES: Readonly<Record<string, string>> = {
  DATA_DIR: "data_dir",
  TIMEZONE: "timezone",
  TELEGRAM_TOKEN: "telegram.token",
  DISCORD_TOKEN: "discord.token",
  LLM_PROVIDER: "llm.default_provider",
  LLM_MODEL: "llm.default_model",
  LLM_OPENROUTER_API_KEY: "llm.openrouter.api_key",
  LLM_ANTHROPIC_API_KEY: "llm.anthropic.api_key",
  LLM_OPENAI_API_KEY: "llm.openai.api_key",
  LLM_ANTHROPIC_BASE_URL: "llm.anthropic.base_url",
  LLM_OPENAI_BASE_URL: "llm.openai.base_url",
  LLM_OLLAMA_BASE_URL: "llm.ollama.base_url",
  VOICE_OPENAI_API_KEY: "voice.openai.api_key",
  SEARCH_API_KEY: "web.search.api_key",
  LOG_LEVEL: "log.level",
  LOG_FORMAT: "log.format",
  MEMORY_DB_PATH: "memory.db_path",
  SESSION_TIER: "session.tier",
  API_ENABLED: "api.enabled",
  API_LISTEN: "api.listen",
  API_WEBSOCKET_ENABLED: "api.websocket_enabled",
  API_AUTH_SESSION_SECRET: "api.auth.session_secret",
  OIDC_CLIENT_ID: "api.auth.oidc.client_id",
  OIDC_CLIENT_SECRET: "api.auth.oidc.client_secret",
  OTEL_TRACES_ENDPOINT: "otel.traces_endpoint",
  API_EXTERNAL_URL: "api.external_url",
};

const SWITCHES: Readonly<Record<string, boolean>> = { true: true, 1: true, false: false, 0: false };

/** Writes the overrides into `table`. Returns, for each key that it set, the variable that did. */
export function applyOverrides(table: Table, env: Environment): Map<string, string> {
  const applied = new Map<string, string>();
  for (const [suffix, key] of Object.entries(OVERRIDES)) {
    const variable = `HALLPORTER_${suffix}`;
    const value = env[variable];
    if (value === undefined) continue;
    assign(table, key.split("."), key.endsWith("enabled") ? (SWITCHES[value.toLowerCase()] ?? value) : value);
    applied.set(key, variable);
  }
  return applied;
}

function assign(table: Table, [step = "", ...rest]: readonly string[], value: unknown): void {
  table[step] = rest.length === 0 ? value : (table[step] ?? {});
  const child = table[step];
  if (rest.length > 0 && isTable(child)) assign(child, rest, value);
}
