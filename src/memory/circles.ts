/**
 * Who may recall what. Everything remembered belongs to one circle: the private chat or group in which it
 * was said, or the owner's own. Queries filter by circle, and the circles are worked out here, never by a model.
 */
import { formatAddress } from "../config/address.ts";
import type { People } from "../people/people.ts";
import type { Speaker } from "../people/role.ts";

/** The terminal, admin keys and imports. It is one with the first owner's private chats. */
export const OWNER_CIRCLE = "owner";

/** The circles that a turn in `own` may read, with that one first. In a group, that is the group's alone. */
export function circlesFor(
  own: string,
  { person, inGroup }: Pick<Speaker, "person" | "inGroup">,
  people: People,
): [string, ...string[]] {
  if (inGroup) return [own];
  const first = people.firstOwnerId();
  const reader = own === OWNER_CIRCLE ? first : person;
  if (reader === undefined) return [own];
  const chats = people
    .identitiesOf(reader)
    .flatMap(({ account, chat }) => (chat ? formatAddress({ account, chat }) : []));
  return [own, ...[...chats, ...(reader === first ? [OWNER_CIRCLE] : [])].filter((each) => each !== own)];
}
