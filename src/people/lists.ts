/** Reading the config's lists of users. Pure. */

import type { AccountConfig } from "../config/channels/account.ts";
import { fitsGlob, isGlob } from "../config/glob.ts";
import type { Role } from "./role.ts";

export interface User {
  readonly id: string;
  readonly username?: string | null | undefined;
}

/** Users choose their usernames, so an entry that could be an id must never match one. */
const LIKE_AN_ID = /^[^a-z]*\d[^a-z]*$/;

/** An entry is an id, a username in any case with or without its `@`, or a glob of either. Signal's is a `+number`. */
export function matches(entry: string, { id, username }: User): boolean {
  if (fitsGlob(entry, id)) return true;
  const forUsername = /^[@+]/.test(entry) || !LIKE_AN_ID.test(entry);
  return forUsername && !!username && fitsGlob(entry.replace(/^@/, "").toLowerCase(), username.toLowerCase());
}

/** A list is read several times for each message, and may be long. Most of it is plain ids, which need no matching. */
const sorted = new WeakMap<readonly string[], { readonly ids: ReadonlySet<string>; readonly others: string[] }>();

export function isListed(list: readonly string[], user: User): boolean {
  const isPlainId = (entry: string): boolean => /^-?\d+$/.test(entry);
  const entries = sorted.get(list) ?? {
    ids: new Set(list.filter(isPlainId)),
    others: list.filter((entry) => !isPlainId(entry)),
  };
  sorted.set(list, entries);
  return entries.ids.has(user.id) || entries.others.some((entry) => matches(entry, user));
}

/** A glob at the head of the allowlist makes nobody the owner: it would make everybody one. */
export function ownerEntries({ owners, allowed_users }: AccountConfig): readonly string[] {
  return owners ?? allowed_users.slice(0, 1).filter((entry) => !isGlob(entry));
}

export function listedRole(settings: AccountConfig, user: User): Role | undefined {
  if (ownerEntries(settings).some((entry) => matches(entry, user))) return "owner";
  return isListed(settings.allowed_users, user) ? "member" : undefined;
}
