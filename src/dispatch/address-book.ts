import type { Accounts } from "../channels/accounts.ts";
import type { Channel } from "../channels/channel.ts";
import type { Address } from "../config/address.ts";
import { isGlob } from "../config/glob.ts";
import { matches, ownerEntries } from "../people/lists.ts";
import type { Identity, People, Person } from "../people/people.ts";
import type { Speaker } from "../people/role.ts";

const NAMES_COMMAND = /(^|[\s`])\/[a-z]+\b(?![/-]|\.\w)/;

/** Where people can be reached in private. */
export class AddressBook {
  readonly #people: People;
  readonly #accounts: Accounts;

  constructor(people: People, accounts: Accounts) {
    this.#people = people;
    this.#accounts = accounts;
  }

  /** One address for each of the person's accounts. */
  of(person: Person): Address[] {
    return person.identities.flatMap((identity) => this.#reach(identity));
  }

  /** Those with a role who go by this name, username or id. Someone who is only on a list is known by their id. */
  find(query: string): { readonly name: string; readonly addresses: readonly Address[] }[] {
    const wanted = query.trim().toLowerCase();
    const isIt = ({ account, id, username }: Identity): boolean =>
      [id, `${account}:${id}`, username, username && `@${username}`].some((each) => each?.toLowerCase() === wanted);
    const known = this.#people.all().filter(({ role }) => role);
    // Anyone can choose their name, so an id or a username comes first.
    const exact = known.filter(({ identities }) => identities.some(isIt));
    const listed = this.#listed().find(isIt);
    if (exact.length === 0 && listed) return [{ name: `user ${listed.id}`, addresses: this.#reach(listed) }];
    const named = known.filter(({ name }) => [name, name.split(" ")[0]].some((each) => each?.toLowerCase() === wanted));
    return (exact.length > 0 ? exact : named).map((person) => ({ name: person.name, addresses: this.of(person) }));
  }

  /** If this is the private chat of someone whom we know: who they are and, while they have a role, as whom they read. */
  privateChat({ account, chat }: Address): { identity: Identity; reader: Speaker | undefined } | undefined {
    const channel = this.#accounts.get(account)?.channel;
    // Some usernames can be written to as an id can, such as a number on Signal.
    const idsOf = ({ id, username }: Identity): string[] =>
      username && channel?.userId?.test(username) ? [id, username] : [id];
    const isThere = (each: Identity): boolean =>
      each.account === account && (each.chat === chat || idsOf(each).some((id) => channel?.directChat(id) === chat));
    const person = this.#people.all().find(({ identities }) => identities.some(isThere));
    const identity = (person?.identities ?? this.#listed()).find(isThere);
    const role = person ? person.role : identity && this.#people.listedRole(identity);
    return identity && { identity, reader: role && { name: person?.name ?? `the ${role}`, role, person: person?.id } };
  }

  /** What people type before a command there. */
  prefixAt({ account }: Pick<Address, "account">): string {
    return this.#accounts.get(account)?.channel.commandPrefix ?? "/";
  }

  /** Our own words for that place. If they name a command that must be typed otherwise there, they say how. */
  advised(markdown: string, at: Address): string {
    const prefix = this.prefixAt(at);
    return prefix !== "/" && NAMES_COMMAND.test(markdown)
      ? `${markdown}\n\n(Here, type ${prefix} in place of the slash.)`
      : markdown;
  }

  /** Where to write when no chat was named. */
  firstOwner(): Address | undefined {
    const person = this.#people.firstOwner();
    return (person && this.of(person)[0]) ?? this.owners()[0];
  }

  #listed(): Identity[] {
    return [...this.#accounts.values()].flatMap(({ name, settings, channel }) =>
      idsIn([...settings.allowed_users, ...ownerEntries(settings)], channel).map((id) => ({
        account: name,
        id,
        chat: null,
      })),
    );
  }

  /** The same as `owners`, but only where an owner's word counts. */
  approvers(near: string | undefined): Address[] {
    return this.owners(near, ({ account }) => !this.#accounts.get(account)?.channel.untrusted);
  }

  /** Every owner once, at the first of their addresses that `will` do. Those on the account `near` are enough. */
  owners(near?: string, will: (address: Address) => boolean = () => true): Address[] {
    const known = this.#people.all().filter(({ role }) => role === "owner");
    const met = known.flatMap(({ identities }) => identities);
    const unmet = [...this.#accounts.values()].flatMap(({ name, settings, channel }) =>
      idsIn(ownerEntries(settings), channel)
        .filter((entry) => !met.some((identity) => identity.account === name && matches(entry, identity)))
        .map((id) => this.#reach({ account: name, id, chat: null })),
    );
    const everyone = [...known.map((person) => this.of(person)), ...unmet].map((addresses) => addresses.filter(will));
    const nearby = everyone.flat().filter(({ account }) => account === near);
    return nearby.length > 0 ? nearby : everyone.flatMap((addresses) => addresses.slice(0, 1));
  }

  #reach({ account, id, chat }: Identity): Address[] {
    const channel = this.#accounts.get(account)?.channel;
    return channel ? [{ account, chat: chat ?? channel.directChat(id) }] : [];
  }
}

/** The entries of a list that can be written to. A username or a glob cannot. */
function idsIn(entries: readonly string[], { userId = /^[^@a-z]+$/ }: Channel): string[] {
  return entries.filter((entry) => userId.test(entry) && !isGlob(entry));
}
