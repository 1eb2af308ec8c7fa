/** Who is logged in to the dashboard. A login is a row, so it can be ended, and each is an owner's. */

import type { ApiConfig } from "../../config/api-schema.ts";
import type { Live } from "../../config/live.ts";
import { sha256 } from "../../config/sha256.ts";
import type { Store } from "../../store/store.ts";
import { newToken } from "./tokens.ts";

export const LINK_LIFE_MS = 10 * 60_000;

export interface Login {
  readonly id: number;
  readonly way: "link" | "password" | "oidc";
  readonly email: string | null;
  readonly createdAt: number;
  readonly expiresAt: number;
}

const LIVE = `SELECT id, way, proof, created_at AS createdAt, expires_at AS expiresAt FROM logins
              WHERE way <> 'unused link' AND expires_at > :now AND digest = coalesce(:digest, digest)`;

export class Logins {
  readonly #store: Store;
  readonly #auth: Live<ApiConfig["auth"]>;

  constructor(store: Store, auth: Live<ApiConfig["auth"]>) {
    this.#store = store;
    this.#auth = auth;
  }

  /** The secret of a link that works once. */
  offerLink(): string {
    return this.#add("unused link", "", LINK_LIFE_MS);
  }

  /** Whether it was good. It never is again. */
  useLink(secret: string): boolean {
    return (
      this.#store.run(
        "DELETE FROM logins WHERE digest = ? AND way = 'unused link' AND expires_at > ?",
        sha256(secret),
        Date.now(),
      ) > 0
    );
  }

  /** For someone who has just proved themselves. Gives the cookie's value. */
  begin(way: Login["way"], email = ""): string {
    return this.#add(way, way === "password" ? this.#passwordProof : email.toLowerCase(), this.#auth().session_max_age);
  }

  find(cookie: string): Login | undefined {
    return this.#live(sha256(cookie))[0];
  }

  all(): Login[] {
    return this.#live(null);
  }

  /** With no id, ends them all. */
  end(id?: number): number {
    return this.#store.durably(() => this.#store.run("DELETE FROM logins WHERE id = coalesce(?, id)", id ?? null));
  }

  /** A new password, or an email taken off the list, ends the logins that rested on the old. */
  #live(digest: string | null): Login[] {
    const { oidc } = this.#auth();
    return this.#store
      .all<Omit<Login, "email"> & { proof: string }>(LIVE, { now: Date.now(), digest })
      .filter(
        ({ way, proof }) =>
          way === "link" ||
          (way === "password" ? proof === this.#passwordProof : oidc.enabled && oidc.allowed_emails.includes(proof)),
      )
      .map(({ proof, ...login }) => ({ ...login, email: login.way === "oidc" ? proof : null }));
  }

  get #passwordProof(): string {
    return sha256(this.#auth().password_hash?.reveal() ?? "");
  }

  #add(way: Login["way"] | "unused link", proof: string, lifeMs: number): string {
    const [token, now] = [newToken(), Date.now()];
    this.#store.run("DELETE FROM logins WHERE expires_at <= ?", now);
    this.#store.run(
      "INSERT INTO logins (digest, way, proof, created_at, expires_at) VALUES (?, ?, ?, ?, ?)",
      sha256(token),
      way,
      proof,
      now,
      now + lifeMs,
    );
    return token;
  }
}
