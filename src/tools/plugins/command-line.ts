/** Which of the words that start a plugin name something on disk, and whether that has a signature. */
import { existsSync, statSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join, relative } from "node:path";
import { resolvePath } from "../../config/paths.ts";
import { runsItsArguments } from "../../config/shell-words.ts";
import { minimalEnvironment } from "../shell/process-group.ts";
import { isWithin } from "../workspace.ts";

export interface Word {
  readonly text: string;
  /** Absolute. Only if there is something there. */
  readonly path: string | undefined;
}

/** A word as it is signed. One that names a part of the code is the same wherever that is installed. */
export type PortableWord = string | { readonly file: string };

/** Paths are relative to `base.file`. An argument with no dot or slash is never one: `data` may be a subcommand. */
export function readCommandLine(words: readonly string[], base: { readonly file: string }): Word[] {
  return words.map((text, index) => {
    if (index === 0 && !text.includes("/")) return { text, path: findProgram(text) };
    const path = resolvePath(base, text);
    return { text, path: /[./]/.test(text) && existsSync(path) ? path : undefined };
  });
}

export function foldersOnPath(): string[] {
  return (minimalEnvironment().PATH ?? "").split(delimiter).filter(isAbsolute);
}

export function findProgram(name: string): string | undefined {
  return foldersOnPath()
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path) && statSync(path).isFile());
}

/** The file that holds the plugin's own code: an interpreter's first argument, or else the program. */
export function entryPointOf([program, first]: readonly Word[]): string | undefined {
  return program && runsItsArguments(program.text) ? first?.path : program?.path;
}

export function signatureOf(code: string): string {
  return `${code}.sig`;
}

/** The first thing named that has a signature beside it, or is in a folder that has. The outermost folder wins. */
export function findSignedCode(words: readonly Word[]): string | undefined {
  const downTo = (path: string): string[] => (path === dirname(path) ? [] : [...downTo(dirname(path)), path]);
  return words.flatMap(({ path }) => (path ? downTo(path) : [])).find((path) => existsSync(signatureOf(path)));
}

export function toPortable(words: readonly Word[], code: string): PortableWord[] {
  return words.map(({ text, path }) => (path && isWithin(code, path) ? { file: relative(code, path) || "." } : text));
}

export function describeCommandLine(words: readonly PortableWord[], code: string): string {
  return words.map((word) => (typeof word === "string" ? word : join(code, word.file))).join(" ");
}
