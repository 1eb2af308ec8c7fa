import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { z } from "zod";

export const MANIFEST = "manifest.json";
export const ARCHIVE_FORMAT = 1;

export const manifest = z.object({
  format: z.int(),
  version: z.string(),
  created_at: z.string(),
  /** The keys whose secrets were taken out of the config. */
  masked: z.array(z.array(z.union([z.string(), z.int()]))),
  /** Each file's SHA-256. */
  files: z.record(z.string(), z.string()),
});
export type Manifest = z.output<typeof manifest>;

export async function digestOfFile(file: string): Promise<string> {
  const hash = createHash("sha256");
  await pipeline(createReadStream(file), hash);
  return hash.digest("hex");
}
