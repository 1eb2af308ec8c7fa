import { randomUUID } from "node:crypto";
import type { Scope } from "../../config/api-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { sha256 } from "../../config/sha256.ts";
import type { Store } from "../../store/store.ts";
import { newToken } from "./tokens.ts";

const MAX_KEYS = 1000;
const NOTE_USE_EVERY_MS = 60_000;

export interface ApiKey {
  readonly id: string;
  readonly name: string;
  readonly scopes: readonly Scope[];
  readonly createdAt: number;
  readonly lastUsedAt: number | null;
  readonly revoked: boolean;
}

/** The only time that the key itself is to be had. */
export type NewKey = ApiKey & { readonly key: string };

type Row = Omit<ApiKey, "scopes" | "revoked"> & { readonly scopes: string; readonly revokedAt: number | null };

const KEYS =
  "SELECT id, name, scopes, created_at AS createdAt, last_used_at AS lastUsedAt, revoked_at AS revokedAt FROM api_keys";

export class Keys {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  all(): ApiKey[] {
    return this.#store.all<Row>(`${KEYS} ORDER BY rowid`).map(parse);
  }

  /** The live key that this is, if any. */
  use(key: string, now: number): ApiKey | undefined {
    const row = this.#store.get<Row>(`${KEYS} WHERE digest = ? AND revoked_at IS NULL`, sha256(key));
    if (row && now - (row.lastUsedAt ?? 0) > NOTE_USE_EVERY_MS)
      this.#store.run("UPDATE api_keys SET last_used_at = ? WHERE id = ?", now, row.id);
    return row && parse(row);
  }

  create(name: string, scopes: readonly Scope[]): NewKey {
    const known = this.all();
    if (known.some((each) => each.name === name && !each.revoked))
      throw new Refusal("A key has that name. Choose another, or rotate that one.", "conflict");
    if (known.length >= MAX_KEYS)
      throw new Refusal(`There are ${MAX_KEYS} keys. Delete some that are revoked.`, "conflict");
    const [id, key] = [randomUUID(), newToken("hp_")];
    const sql = "INSERT INTO api_keys (id, name, digest, scopes, created_at) VALUES (?, ?, ?, ?, ?)";
    this.#store.run(sql, id, name, sha256(key), JSON.stringify([...new Set(scopes)]), Date.now());
    return { ...this.#find(id), key };
  }

  /** Synced, so that no power cut brings it back. */
  revoke(idOrName: string): void {
    this.#store.durably(() => this.#revoke(this.#find(idOrName)));
  }

  /** The old key stops working at once. */
  rotate(idOrName: string): NewKey {
    const old = this.#find(idOrName);
    return this.#store.durably(() => {
      this.#revoke(old);
      return this.create(old.name, old.scopes);
    });
  }

  delete(idOrName: string): void {
    const { id, revoked } = this.#find(idOrName);
    if (!revoked) throw new Refusal("That key is live. Revoke it first.", "conflict");
    this.#store.run("DELETE FROM api_keys WHERE id = ?", id);
  }

  #revoke({ id, revoked }: ApiKey): void {
    if (revoked) throw new Refusal("That key is revoked already.", "not_found");
    this.#store.run("UPDATE api_keys SET revoked_at = ? WHERE id = ?", Date.now(), id);
  }

  #find(idOrName: string): ApiKey {
    const key = this.all().findLast(({ id, name }) => id === idOrName || name === idOrName);
    if (!key) throw new Refusal("There is no such key. One from the config is changed there.", "not_found");
    return key;
  }
}

function parse({ scopes, revokedAt, ...row }: Row): ApiKey {
  return { ...row, scopes: JSON.parse(scopes), revoked: revokedAt !== null };
}
