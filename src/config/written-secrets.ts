import { isTable, parseToml } from "./document.ts";
import type { Config } from "./load.ts";
import type { KeyPath } from "./problem.ts";
import { secretsIn } from "./secret.ts";

/** A shorter one counts only where it is the whole value of a key that is named like a secret. */
const SHORTEST_EMBEDDED_SECRET = 8;

/** The keys at which a secret stands in the file itself, and not as `${NAME}`. */
export function secretsWritten(config: Config): KeyPath[] {
  return secretKeys(parseToml(config.text(), config.file), secretsIn({ ...config, environment: {} }), []);
}

function secretKeys(value: unknown, secrets: readonly string[], path: KeyPath): KeyPath[] {
  if (Array.isArray(value)) return value.flatMap((item, index) => secretKeys(item, secrets, [...path, index]));
  if (isTable(value)) return Object.entries(value).flatMap(([key, item]) => secretKeys(item, secrets, [...path, key]));
  if (typeof value !== "string") return [];
  const isNamedSo = /(key|token|secret|password|hash)$/i.test(String(path.at(-1)));
  const holds = (secret: string): boolean =>
    secret.length >= SHORTEST_EMBEDDED_SECRET ? value.includes(secret) : isNamedSo && value === secret;
  return secrets.some(holds) ? [path] : [];
}
