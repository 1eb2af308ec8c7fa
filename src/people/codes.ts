/** One-time codes that make their bearer an owner, a member, or the same person as someone we know. */

import { randomInt } from "node:crypto";
import { sha256 } from "../config/sha256.ts";
import type { Store } from "../store/store.ts";
import type { Role } from "./role.ts";

/** Without 0, O, 1, I and L. */
const ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ";
const CODE_LENGTH = 10;
const MAX_WRONG_TRIES = 3;
const LOCKOUT_MS = 5 * 60_000;
const MAX_TRACKED_SENDERS = 10_000;

export function randomCode(length: number): string {
  return Array.from({ length }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");
}

/** Takes a code as people type it. */
export function normalCode(typed: string): string {
  return typed.toUpperCase().replace(/[^A-Z0-9]/g, "");
}

export type Grant =
  | { readonly kind: "first-owner" }
  | { readonly kind: "invite"; readonly role: Role }
  | { readonly kind: "link"; readonly person: number; readonly conversation: string };

export class Codes {
  readonly #store: Store;
  /** In memory, so that guessing costs no storage. A code has 49 bits, so a restart gives a guesser nothing. */
  readonly #wrong = new Map<string, { readonly tries: number; readonly lastAt: number }>();

  constructor(store: Store) {
    this.#store = store;
  }

  issue(grant: Grant, now: number, lifeMs: number): string {
    const code = randomCode(CODE_LENGTH);
    const json = JSON.stringify(grant);
    // Only invitations are handed out several at a time.
    this.#store.run("DELETE FROM codes WHERE expires_at <= ? OR grants = ?", now, grant.kind === "invite" ? "" : json);
    this.#store.run(
      "INSERT INTO codes (digest, grants, expires_at) VALUES (?, ?, ?)",
      sha256(code),
      json,
      now + lifeMs,
    );
    return code;
  }

  anyValid(now: number): boolean {
    return this.#store.get("SELECT 1 FROM codes WHERE expires_at > ?", now) !== undefined;
  }

  /** Uses the code up. `sender` is who is locked out after too many wrong ones. */
  redeem(typed: string, sender: string, now: number): Grant | "wrong" | "locked" {
    const record = this.#wrong.get(sender);
    const tries = record && now - record.lastAt < LOCKOUT_MS ? record.tries : 0;
    if (tries >= MAX_WRONG_TRIES) return "locked";

    this.#wrong.delete(sender);
    const sql = "DELETE FROM codes WHERE digest = ? AND expires_at > ? RETURNING grants";
    const row = this.#store.get<{ grants: string }>(sql, sha256(normalCode(typed)), now);
    if (row) return JSON.parse(row.grants);

    this.#wrong.set(sender, { tries: tries + 1, lastAt: now });
    const [oldest] = this.#wrong.keys();
    if (oldest && this.#wrong.size > MAX_TRACKED_SENDERS) this.#wrong.delete(oldest);
    return "wrong";
  }
}
