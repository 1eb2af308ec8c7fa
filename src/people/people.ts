/**
 * Who we know. A role is never stored from the config: it is worked out at each message from the
 * lists and from what an owner granted, so taking someone off a list takes effect at once.
 */
import type { AccountConfig } from "../config/channels/account.ts";
import type { Store } from "../store/store.ts";
import { listedRole, matches, ownerEntries, type User } from "./lists.ts";
import { highest, type Role } from "./role.ts";

export interface Identity extends User {
  readonly account: string;
  /** Their private chat with the account, once they have written there. */
  readonly chat: string | null;
}

export interface Visitor extends Identity {
  readonly name: string;
}

export interface Person {
  readonly id: number;
  readonly name: string;
  readonly notes: string;
  readonly timezone: string | null;
  /** Nothing for someone who is let in only where a policy is `open`. */
  readonly role: Role | undefined;
  readonly identities: readonly Identity[];
}

export interface PersonChanges {
  readonly name?: string | undefined;
  readonly notes?: string | undefined;
  readonly role?: Role | undefined;
}

type Row = Pick<Person, "id" | "name" | "notes" | "timezone"> & { readonly granted: Role | null };

export class People {
  readonly #store: Store;
  readonly #accounts: ReadonlyMap<string, { readonly settings: AccountConfig }>;

  constructor(store: Store, accounts: ReadonlyMap<string, { readonly settings: AccountConfig }>) {
    this.#store = store;
    this.#accounts = accounts;
  }

  /** Stores nothing. */
  roleOf(visitor: Identity): Role | undefined {
    const row = this.#rowOf(visitor);
    const others = row ? this.identitiesOf(row.id).filter((other) => !isSame(other, visitor)) : [];
    return highest([row?.granted, ...[visitor, ...others].map((identity) => this.listedRole(identity))]);
  }

  idOf(identity: Identity): number | undefined {
    return this.#rowOf(identity)?.id;
  }

  /** Records someone who was let in, and gives the person that they are. */
  meet(visitor: Visitor): Row {
    const { account, id, username = null, chat, name } = visitor;
    const create = "INSERT INTO people (name, created_at) VALUES (?, ?) RETURNING id, name, notes, timezone, granted";
    const row = this.#rowOf(visitor) ?? this.#store.one<Row>(create, name, Date.now());
    this.#store.run(
      `INSERT INTO identities (account, user_id, person_id, username, chat) VALUES (:account, :id, :person, :username, :chat)
       ON CONFLICT DO UPDATE SET username = :username, chat = coalesce(:chat, chat)
       WHERE username IS NOT :username OR chat IS NOT coalesce(:chat, chat)`,
      { account, id, person: row.id, username, chat },
    );
    return row;
  }

  get(id: number): Person | undefined {
    const row = this.#store.get<Row>("SELECT id, name, notes, timezone, granted FROM people WHERE id = ?", id);
    return row && this.#person(row);
  }

  all(): Person[] {
    return this.#store
      .all<Row>("SELECT id, name, notes, timezone, granted FROM people ORDER BY id")
      .map((row) => this.#person(row));
  }

  update(id: number, { name, notes, role }: PersonChanges): void {
    this.#store.run(
      "UPDATE people SET name = coalesce(?, name), notes = coalesce(?, notes), granted = coalesce(?, granted) WHERE id = ?",
      name ?? null,
      notes ?? null,
      role ?? null,
      id,
    );
  }

  setTimezone(id: number, timezone: string | null): void {
    this.#store.run("UPDATE people SET timezone = ? WHERE id = ?", timezone, id);
  }

  /** Makes two people one, with the higher of their grants and the notes of both. */
  merge(from: number, into: number): void {
    const rows = this.#store.all<Row>("SELECT notes, granted FROM people WHERE id IN (?, ?) ORDER BY id", from, into);
    this.update(into, {
      role: highest(rows.map(({ granted }) => granted)),
      notes: rows
        .map(({ notes }) => notes)
        .join("\n")
        .trim(),
    });
    this.#store.run("UPDATE identities SET person_id = ? WHERE person_id = ?", into, from);
    this.remove(from);
  }

  keepOnly(id: number, kept: Identity): void {
    const sql = "DELETE FROM identities WHERE person_id = ? AND (account, user_id) != (?, ?)";
    this.#store.run(sql, id, kept.account, kept.id);
  }

  remove(id: number): void {
    this.#store.run("DELETE FROM people WHERE id = ?", id);
  }

  /** One who has lost every identity to a change of config is no owner any more. */
  hasOwner(): boolean {
    if ([...this.#accounts.values()].some(({ settings }) => ownerEntries(settings).length > 0)) return true;
    const sql = "SELECT account FROM identities JOIN people ON people.id = person_id WHERE granted = 'owner'";
    return this.#store.all<{ account: string }>(sql).some(({ account }) => this.#accounts.has(account));
  }

  firstOwner(): Person | undefined {
    const id = this.firstOwnerId();
    return id === undefined ? undefined : this.get(id);
  }

  /** The one whose daemon this is: the earliest known of those who head a list of owners, or else of those made owner. */
  firstOwnerId(): number | undefined {
    const heads = [...this.#accounts].flatMap(([account, { settings }]) =>
      ownerEntries(settings)
        .slice(0, 1)
        .map((entry) => ({ account, entry })),
    );
    const sql = `SELECT person_id AS person, account, user_id AS id, username, chat FROM identities
                 WHERE account = :account AND user_id = :entry
                 UNION SELECT person_id, account, user_id, username, chat FROM identities
                 WHERE account = :account AND lower(username) = lower(ltrim(:entry, '@'))`;
    const listed = heads.flatMap((head) =>
      this.#store.all<Identity & { person: number }>(sql, head).filter((row) => matches(head.entry, row)),
    );
    const granted =
      heads.length > 0
        ? []
        : this.#store.all<{ person: number }>("SELECT id AS person FROM people WHERE granted = 'owner'");
    return [...listed, ...granted].map(({ person }) => person).sort((a, b) => a - b)[0];
  }

  listedRole(identity: Identity): Role | undefined {
    const settings = this.#accounts.get(identity.account)?.settings;
    return settings && listedRole(settings, identity);
  }

  #person({ granted, ...row }: Row): Person {
    const identities = this.identitiesOf(row.id);
    return { ...row, identities, role: highest([granted, ...identities.map((identity) => this.listedRole(identity))]) };
  }

  #rowOf({ account, id }: Identity): Row | undefined {
    const sql = `SELECT id, name, notes, timezone, granted FROM people
                 WHERE id = (SELECT person_id FROM identities WHERE account = ? AND user_id = ?)`;
    return this.#store.get<Row>(sql, account, id);
  }

  identitiesOf(person: number): Identity[] {
    const sql = "SELECT account, user_id AS id, username, chat FROM identities WHERE person_id = ? ORDER BY rowid";
    return this.#store.all<Identity>(sql, person);
  }
}

function isSame(a: Identity, b: Identity): boolean {
  return a.account === b.account && a.id === b.id;
}

/** Anyone can choose their name. What is left of it here is inert in Markdown, in a prompt and in a terminal. */
export function cleanName(name: string): string {
  return [...name.replace(/[^\p{L}\p{M}\p{N}'’-]+/gu, " ").trim()].slice(0, 48).join("").trim();
}
