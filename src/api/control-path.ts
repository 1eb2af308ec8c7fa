import { lstatSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { sha256 } from "../config/sha256.ts";

/** The kernel's limit is 104 bytes on macOS and 108 on Linux. */
const MAX_SOCKET_PATH_BYTES = 100;

/** Where the control socket of the daemon with this `data_dir` is. */
export function controlSocketPath(dataDir: string): string {
  const usual = join(dataDir, "data", "control.sock");
  if (Buffer.byteLength(usual) <= MAX_SOCKET_PATH_BYTES) return usual;

  const uid = process.getuid?.();
  const folder = `/tmp/hallporter-${uid}`;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== uid || stats.mode & 0o077) {
    throw new Error(`${folder} is not private to this user. Remove it, or choose a shorter data_dir.`);
  }
  return join(folder, `${sha256(dataDir).slice(0, 24)}.sock`);
}
