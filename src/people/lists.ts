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

export function isListed(list: readonly string[], user: User): boolean {
  return list.some((entry) => matches(entry, user));
}

/** A glob at the head of the allowlist makes nobody the owner: it would make everybody one. */
export function ownerEntries({ owners, allowed_users }: AccountConfig): readonly string[] {
  return owners ?? allowed_users.slice(0, 1).filter((entry) => !isGlob(entry));
}

export function listedRole(settings: AccountConfig, user: User): Role | undefined {
  if (isListed(ownerEntries(settings), user)) return "owner";
  return isListed(settings.allowed_users, user) ? "member" : undefined;
}
