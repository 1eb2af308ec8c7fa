import { appendFileSync, chmodSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Environment, withEnvFiles } from "./environment.ts";
import { DEFAULT_MODELS, type ProviderType } from "./llm-schema.ts";
import { type ConfigLocation, PACKAGE_DIR } from "./paths.ts";
import { saveTextFile } from "./text-file.ts";

const CLOUD_PROVIDERS: readonly ProviderType[] = ["anthropic", "openai", "openrouter"];
const TELEGRAM_TOKEN = "TELEGRAM_BOT_TOKEN";
const HEADING = `# Hallporter's settings. \${NAME} is read from the environment, or from .env beside this file.
# More settings: ${join(PACKAGE_DIR, "config.example.toml")}
`;

/**
 * Writes a first config if there is none, and returns what it did in words. Keys found in the
 * environment are saved to `.env`, so that the next start needs no shell; the config only names them.
 */
export function ensureConfig(location: ConfigLocation, ownEnv: Environment): string | undefined {
  if (location.named || existsSync(location.file)) return undefined;
  const envFile = join(location.home, ".env");
  const saved = withEnvFiles({}, [envFile]);
  const env = withEnvFiles(ownEnv, [envFile]);
  const provider = CLOUD_PROVIDERS.find((type) => env[keyVariable(type)]);
  const used = [...(provider ? [keyVariable(provider)] : []), TELEGRAM_TOKEN].filter((name) => env[name]);
  const unsaved = used.filter((name) => !saved[name]);

  mkdirSync(location.home, { recursive: true, mode: 0o700 });
  const header = existsSync(envFile) ? "" : "# Secrets for config.toml, one NAME=value a line.";
  appendFileSync(envFile, [header, ...unsaved.map((name) => `${name}=${env[name]?.trim()}`), ""].join("\n"), {
    mode: 0o600,
  });
  chmodSync(envFile, 0o600);
  writeFileSync(location.file, firstConfig(provider, used.includes(TELEGRAM_TOKEN)), { mode: 0o600, flag: "wx" });
  return `Wrote ${location.file}${unsaved.length ? `, and saved ${unsaved.join(" and ")} to ${envFile}` : ""}.`;
}

/** For a wizard, which will fill it in. Does nothing if there is one. */
export function ensureBareConfig({ file }: ConfigLocation): void {
  if (!existsSync(file)) saveTextFile(file, `${HEADING}\n`);
}

export function keyVariable(provider: ProviderType): string {
  return `${provider.toUpperCase()}_API_KEY`;
}

function firstConfig(found: ProviderType | undefined, hasTelegram: boolean): string {
  const provider = found ?? "anthropic";
  const offUnless = (on: boolean, lines: string): string => (on ? lines : lines.replace(/^(?=.)/gm, "# "));
  const model = `[llm]
default_provider = "${provider}"  # anthropic, openai, openrouter or ollama
default_model = "${DEFAULT_MODELS[provider]}"

[llm.${provider}]
api_key = "\${${keyVariable(provider)}}"`;
  const telegram = `[telegram]
token = "\${${TELEGRAM_TOKEN}}"  # from @BotFather
allowed_users = []  # ids or "@usernames"; empty means nobody`;

  return `${HEADING}
${offUnless(found !== undefined, model)}

${offUnless(hasTelegram, telegram)}
`;
}
