/**
 * A profile is the cookies and storage that sites left, in one file. Unlike a folder of Chromium's, it needs no process
 * of its own, serves several conversations at once, and works with a remote browser.
 */

import { existsSync } from "node:fs";
import { mkdir, readFile, realpath } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { BrowserContext } from "playwright-core";
import { Refusal } from "../../config/refusal.ts";
import { replaceFile } from "../files/safe-file.ts";
import { reasonOf } from "./chromium.ts";

const MAX_CHARS = 16 * 2 ** 20;

export class Profile {
  readonly #file: string;
  readonly #context: BrowserContext;
  #known = "";

  constructor(file: string, context: BrowserContext) {
    this.#file = file;
    this.#context = context;
  }

  async restore(): Promise<void> {
    if (!existsSync(this.#file)) return;
    try {
      this.#known = await readFile(this.#file, "utf8");
      await this.#context.setStorageState(JSON.parse(this.#known));
    } catch (error) {
      // A parser's message would quote the cookies.
      const why = error instanceof SyntaxError ? "it is damaged" : reasonOf(error);
      throw new Refusal(`The browser profile ${this.#file} could not be loaded (${why}). Delete it to start afresh.`);
    }
  }

  /** Writes only what has changed, so that an idle session does not undo a login that was made in another. */
  async save(): Promise<void> {
    const state = JSON.stringify(await this.#context.storageState({ indexedDB: true }));
    if (state === this.#known) return;
    if (state.length > MAX_CHARS) throw new Error("sites have stored over 16 MiB in it");
    await mkdir(dirname(this.#file), { recursive: true, mode: 0o700 });
    await replaceFile(join(await realpath(dirname(this.#file)), basename(this.#file)), state);
    this.#known = state;
  }
}
