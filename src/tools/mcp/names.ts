import { sha256 } from "../../config/sha256.ts";

const MAX_NAME_CHARS = 64;
const MARK_CHARS = 8;

/**
 * `SERVER_TOOL`, if every provider accepts that and it is not `taken`. Otherwise the nearest safe name, marked with a
 * digest of the true one. Neither depends on the server's other tools, so rules and histories keep their meaning.
 */
export function modelName(server: string, tool: string, isTaken: (name: string) => boolean): string {
  const plain = `${server}_${tool}`;
  const safe = plain.replace(/[^\w-]/g, "_");
  if (safe === plain && plain.length <= MAX_NAME_CHARS && !isTaken(plain)) return plain;
  const mark = sha256(`${server}\n${tool}`).slice(0, MARK_CHARS);
  return `${safe.slice(0, MAX_NAME_CHARS - MARK_CHARS - 1)}_${mark}`;
}
