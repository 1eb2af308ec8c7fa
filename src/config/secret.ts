import { inspect } from "node:util";
import { sha256 } from "./sha256.ts";

export const MASK = "[secret]";

/** A credential. Printing or serialising it gives a mask, so it leaks only through `reveal`. */
export class Secret {
  readonly #value: string;

  constructor(value: string) {
    this.#value = value;
  }

  reveal(): string {
    return this.#value;
  }

  toString(): string {
    return MASK;
  }

  toJSON(): string {
    return MASK;
  }

  [inspect.custom](): string {
    return MASK;
  }
}

export function revealed(secrets: Readonly<Record<string, Secret>>): Record<string, string> {
  return Object.fromEntries(Object.entries(secrets).map(([name, secret]) => [name, secret.reveal()]));
}

export type Redact = (text: string) => string;

/** Shorter values are placeholders for servers that check no key, and would mask ordinary words. */
const SHORTEST_SECRET = 8;
const BOT_TOKEN_IN_URL = /(?<=\/bot)\d+(?::|%3A)[\w-]+/gi;

/** Masks every `Secret` found in `settings`, as it is and as JSON or a URL would spell it. */
export function redactor(settings: unknown): Redact {
  const spellings = secretsIn(settings)
    .filter((value) => value.length >= SHORTEST_SECRET)
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1), encodeURIComponent(value)]);
  const longestFirst = [...new Set(spellings)].sort((a, b) => b.length - a.length);
  return (text) =>
    longestFirst.reduce((rest, value) => rest.replaceAll(value, MASK), text).replace(BOT_TOKEN_IN_URL, MASK);
}

/** Differs when the settings do, their secrets included. */
export function digestOf(settings: unknown): string {
  return sha256(JSON.stringify([settings, secretsIn(settings)]));
}

export function secretsIn(value: unknown): string[] {
  if (value instanceof Secret) return [value.reveal()];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(secretsIn) : [];
}
