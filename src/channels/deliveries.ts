/** What every `Webhook` needs to check a delivery. Pure. */
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Secret } from "../config/secret.ts";

const MAX_SKEW_MS = 5 * 60_000;

/** Takes the same time whatever the two have in common, their length included. */
export function isSame(given: string | null, expected: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return given !== null && timingSafeEqual(digest(given), digest(expected));
}

/** HMAC-SHA256, in hex. */
export function hmac(secret: Secret, ...pieces: readonly (string | Buffer)[]): string {
  return pieces.reduce((mac, piece) => mac.update(piece), createHmac("sha256", secret.reveal())).digest("hex");
}

/** Whether a header's Unix time, in seconds, is within five minutes of now. */
export function isRecent(seconds: string | null, now: number): boolean {
  return Math.abs(now - Number(seconds) * 1000) <= MAX_SKEW_MS;
}
