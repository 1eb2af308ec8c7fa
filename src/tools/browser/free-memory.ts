import { readFileSync } from "node:fs";
import { freemem } from "node:os";
import { join } from "node:path";

/**
 * The bytes that the system can spare, or fewer where a cgroup (v2) limits the daemon. `process.availableMemory` would
 * not do: it takes the file cache for used, and that grows until it fills any container.
 */
export function freeMemory(root = "/"): number {
  const group = /^0::(.*)$/m.exec(read(join(root, "proc/self/cgroup")))?.[1] ?? "";
  const figure = (name: string): string => read(join(root, "sys/fs/cgroup", group, `memory.${name}`));
  const limit = Number(figure("max"));
  if (!limit) return freemem();
  const caches = [...figure("stat").matchAll(/^(?:active_file|inactive_file|slab_reclaimable) (\d+)$/gm)];
  const used = caches.reduce((bytes, [, cache]) => bytes - Number(cache), Number(figure("current")));
  return Math.min(freemem(), Math.max(0, limit - used));
}

function read(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}
