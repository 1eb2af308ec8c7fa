/** Reading a command line as plain words, for the shell allowlist. Pure. */
import { basename } from "node:path";
import { fitsGlob, isGlob } from "./glob.ts";

/** One piece of a word. Nothing that a shell would expand, or read as an operator, fits any of the three. */
const COMMAND_PIECE = /([ \t]+)|([\p{L}\p{N}_@%+=:,./-]+)|'([^'\0]*)'|"([^"$`\\!\0]*)"/guy;
const PATTERN_PIECE = /([ \t]+)|([\p{L}\p{N}_@%+=:,./*?-]+)|'([^'\0]*)'|"([^"$`\\!\0]*)"/guy;

/** Programs whose arguments are a further command. */
const RUNS_ITS_ARGUMENTS =
  /^((ba|da|z|k|c|tc|fi)?sh|busybox|env|sudo|su|doas|xargs|nohup|nice|time|timeout|watch|exec|eval|command|setsid|stdbuf|ssh|find|[gm]?awk|sed|node|deno|bunx?|npx|uvx|python|perl|ruby|php|lua|pwsh)[\d.]*$/;

export function runsItsArguments(program: string): boolean {
  return RUNS_ITS_ARGUMENTS.test(basename(program));
}

/** The program and its arguments, or nothing if the command needs a shell. */
export function plainWords(command: string): string[] | undefined {
  return wordsOf(command, COMMAND_PIECE);
}

/** An entry of the allowlist, or nothing if it is malformed or would let any program run. */
export function commandPattern(entry: string): string[] | undefined {
  const words = wordsOf(entry, PATTERN_PIECE);
  const [program = "*", ...rest] = words ?? [];
  if (isGlob(program)) return undefined;
  // `python3 report.py *` fixes what is run. `python3 *`, `sh -c *` and `sudo sh *` do not.
  const open = rest.findIndex(isGlob);
  const fixed = [program, ...rest.slice(0, open)];
  const runner = fixed.findLastIndex(runsItsArguments);
  if (open < 0 || runner < 0) return words;
  return /^(node|python|perl|ruby|php|(ba)?sh)/.test(basename(fixed[runner] ?? "")) &&
    /^[^-]/.test(fixed[runner + 1] ?? "")
    ? words
    : undefined;
}

/** Word for word. A last word of `*` alone stands for any number of further arguments. */
export function fitsCommand(pattern: readonly string[], words: readonly string[]): boolean {
  const fixed = pattern.at(-1) === "*" ? pattern.slice(0, -1) : pattern;
  if (fixed === pattern ? words.length !== fixed.length : words.length < fixed.length) return false;
  return fixed.every((word, index) => fitsGlob(word, words[index] ?? ""));
}

function wordsOf(line: string, piece: RegExp): string[] | undefined {
  const text = line.trim();
  const words: string[] = [];
  let [read, word] = [0, ""];
  for (const [whole, gap, bare, single, double] of text.matchAll(piece)) {
    read += whole.length;
    if (gap) words.push(word);
    word = gap ? "" : word + (bare ?? single ?? double);
  }
  words.push(word);
  // `NAME=value program` sets the environment, and a leading dash would be an option to `exec`.
  return read === text.length && /^[^=-][^=]*$/.test(words[0] ?? "") ? words : undefined;
}
