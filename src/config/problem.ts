export type KeyPath = readonly (string | number)[];

/** Something wrong with one key. The message follows the key's name, and ends with the fix. */
export interface Finding {
  readonly path: KeyPath;
  readonly message: string;
}

export interface Problem {
  /** A file, or the environment variable that overrode it. */
  readonly source: string;
  readonly line?: number | undefined;
  readonly key?: string | undefined;
  readonly message: string;
}

export class ConfigError extends Error {
  override readonly name = "ConfigError";
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super(problems.map(formatProblem).join("\n"));
    this.problems = problems;
  }
}

function formatProblem({ source, line, key, message }: Problem): string {
  return `${source}${line === undefined ? "" : `:${line}`}: ${key ? `${key} ` : ""}${message}`;
}

export function formatKey(path: KeyPath): string {
  return path.map((step, index) => (typeof step === "number" ? `[${step}]` : index ? `.${step}` : step)).join("");
}

/** A finding for each entry whose value an earlier one has. */
export function* repeats(entries: readonly (readonly [KeyPath, string])[]): Generator<Finding> {
  const seen = new Set<string>();
  for (const [path, value] of entries) {
    if (seen.has(value)) yield { path, message: "repeats an earlier entry. Change or remove one of the two." };
    seen.add(value);
  }
}
