import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SCRATCH_PREFIX } from "./plan.ts";

/** A private folder in `parent`. It holds copies of the data, so it goes at an early exit too. */
export function scratchIn(parent: string, name: string): Disposable & { readonly path: string } {
  mkdirSync(parent, { recursive: true, mode: 0o700 });
  const path = mkdtempSync(join(parent, `${SCRATCH_PREFIX}${name}-`));
  const remove = (): void => {
    process.off("exit", remove);
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  };
  process.on("exit", remove);
  return { path, [Symbol.dispose]: remove };
}
