/** Every way in which access is given or taken. The chat commands, the agent's tool, the API and the CLI all call these. */
import type { Accounts } from "../channels/accounts.ts";
import { platformOf } from "../config/address.ts";
import { Refusal } from "../config/refusal.ts";
import type { AddressBook } from "../dispatch/address-book.ts";
import type { Outbox } from "../dispatch/outbox.ts";
import type { Aliases } from "../memory/aliases.ts";
import { type Codes, normalCode } from "../people/codes.ts";
import type { Pairing, PairingRequest } from "../people/pairing.ts";
import { cleanName, type People, type Person, type PersonChanges, type Visitor } from "../people/people.ts";
import { atLeast, highest, type Role } from "../people/role.ts";
import type { Store } from "../store/store.ts";

const INVITE_LIFE_MS = 24 * 3_600_000;
const LINK_LIFE_MS = 10 * 60_000;
export const MAX_NOTES_CHARS = 2000;

export interface AdmissionParts {
  readonly store: Store;
  readonly people: People;
  readonly codes: Codes;
  readonly pairing: Pairing;
  readonly aliases: Aliases;
  readonly addressBook: AddressBook;
  readonly outbox: Outbox;
  readonly accounts: Accounts;
}

/** Someone writing to us in private. */
export type Caller = Visitor & { readonly chat: string };

export interface Roll {
  readonly people: readonly Person[];
  readonly pending: readonly PairingRequest[];
}

/** Methods that give a string give the sentence to show. Those that cannot do as asked throw a `Refusal`. */
export class Admissions {
  readonly #parts: AdmissionParts;

  constructor(parts: AdmissionParts) {
    this.#parts = parts;
  }

  roll(): Roll {
    return { people: this.#parts.people.all(), pending: this.#parts.pairing.pending(Date.now()) };
  }

  /** Nothing once there is an owner. */
  firstOwnerCode(): string | undefined {
    const { people, codes } = this.#parts;
    return people.hasOwner() ? undefined : codes.issue({ kind: "first-owner" }, Date.now(), INVITE_LIFE_MS);
  }

  invite(role: Role): string {
    const code = this.#parts.codes.issue({ kind: "invite", role }, Date.now(), INVITE_LIFE_MS);
    return `Have them send \`/bind ${code}\` to the bot in private, to become ${aOrAn(role)}. It works once, for 24 hours. ${this.#prefixAdvice}`.trim();
  }

  offerLink(person: number, conversation: string): string {
    const code = this.#parts.codes.issue({ kind: "link", person, conversation }, Date.now(), LINK_LIFE_MS);
    return `Within 10 minutes, send \`/link ${code}\` to me in your other app. Keep it to yourself: whoever sends it becomes you. ${this.#prefixAdvice}`.trim();
  }

  expectsCode(): boolean {
    return this.#parts.codes.anyValid(Date.now());
  }

  /** `command` is the one that the code was sent with. */
  redeem(command: string, code: string, caller: Caller): string {
    const { people, codes, addressBook } = this.#parts;
    const grant = codes.redeem(code, `${caller.account}:${caller.id}`, Date.now());
    if (grant === "locked") throw new Refusal("Too many wrong codes. Try again in five minutes.");
    const other = grant !== "wrong" && grant.kind === "link" ? people.get(grant.person) : undefined;
    if (grant === "wrong" || (grant.kind === "link" ? !other : grant.kind === "first-owner" && people.hasOwner()))
      throw new Refusal("That code is wrong, used or expired.");

    if (grant.kind !== "link") {
      const role = this.grant(caller, grant.kind === "invite" ? grant.role : "owner");
      return `Welcome. You are now ${aOrAn(role)}. Send ${addressBook.prefixAt(caller)}help to see what I can do.`;
    }
    if (command !== "link" || !other)
      throw new Refusal("That is no invitation. It would have made you one person with whoever made it.");
    return this.#link(caller, other, grant.conversation);
  }

  /** Parts a person's other identities from this one, which keeps the name, the notes and any role that was granted. */
  unlink(caller: Caller): string {
    const { people, aliases, addressBook } = this.#parts;
    const person = people.get(people.meet(caller).id);
    if (!person || person.identities.length < 2) throw new Refusal("No other app is linked to this one.");
    for (const address of addressBook.of(person)) aliases.remove(address);
    people.keepOnly(person.id, caller);
    return "Unlinked. Your other apps are no longer you.";
  }

  /** Never lowers a role. Gives the one that they now have. */
  grant(visitor: Visitor, role: Role): Role {
    const { people } = this.#parts;
    const { id, granted } = people.meet(visitor);
    people.update(id, { role: highest([granted, role]) });
    this.#settleRequest(visitor);
    return people.roleOf(visitor) ?? role;
  }

  /** The stranger's code. The owners are told the first time. */
  requestPairing(caller: Caller): string | undefined {
    const { pairing, addressBook, outbox } = this.#parts;
    const request = pairing.request(caller, Date.now());
    if (!request?.isNew) return request?.code;
    const { code } = request;
    const buttons = [
      { label: "Let in", data: `pair:${code}` },
      { label: "Turn away", data: `unpair:${code}` },
    ];
    const approvers = addressBook.approvers(caller.account);
    for (const to of approvers.length > 0 ? approvers : addressBook.owners(caller.account)) {
      const markdown = `${describeVisitor(caller)} asks to talk to me. Send \`${addressBook.prefixAt(to)}pair ${code}\` to let them in, or tell me who it is.`;
      outbox.post(to, { markdown, buttons }, { tag: `pair:${code}` });
    }
    return code;
  }

  approve(code: string, changes: PersonChanges = {}): string {
    const { store, people, outbox } = this.#parts;
    return store.transaction(() => {
      const request = this.#take(code, "was let in");
      const { id, granted } = people.meet(request);
      const sentence = this.update(id, { ...changes, role: highest([granted, changes.role ?? "member"]) });
      outbox.post(
        { account: request.account, chat: request.chat },
        { markdown: "You have been let in. What can I do for you?" },
      );
      return sentence;
    });
  }

  deny(code: string): string {
    return `${this.#parts.store.transaction(() => this.#take(code, "was turned away")).name} was turned away.`;
  }

  update(id: number, changes: PersonChanges): string {
    this.#find(id);
    this.#parts.people.update(id, { ...changes, name: cleanName(changes.name ?? "") || undefined });
    const { name, role } = this.#find(id);
    return `${name} is ${aOrAn(role ?? "guest")}, with the number ${id}.`;
  }

  remove(id: number): string {
    const { store, people, aliases, addressBook } = this.#parts;
    const person = this.#find(id);
    const listed = person.identities.find((identity) => people.listedRole(identity));
    const stays = `The config lets ${person.name} in. To remove them, take them off ${listed?.account}'s allowed_users and owners first.`;
    if (listed && person.identities.length === 1) throw new Refusal(stays, "conflict");
    store.transaction(() => {
      for (const address of addressBook.of(person)) aliases.remove(address);
      if (listed) people.keepOnly(id, listed);
      else people.remove(id);
    });
    return listed ? `Their other apps were unlinked. ${stays}` : `${person.name} was removed.`;
  }

  waiting(code: string): PairingRequest {
    const request = this.#parts.pairing.pending(Date.now()).find((each) => each.code === normalCode(code));
    if (!request)
      throw new Refusal("Nobody is waiting with that code. It may be settled, or over a day old.", "not_found");
    return request;
  }

  /** Whoever made the code gains nothing by having someone above them send it, and cannot let a crowd in with more. */
  #link(caller: Caller, other: Person, conversation: string): string {
    const { people, aliases, addressBook, outbox } = this.#parts;
    const [role, own] = [people.roleOf(caller), people.get(people.idOf(caller) ?? 0)];
    if (own?.id === other.id) return "That is you already.";
    if (role && !atLeast(other.role ?? "guest", role))
      throw new Refusal(
        `That code was made by ${aOrAn(other.role ?? "guest")}, and you are ${aOrAn(role)}. If you are both, send /link here and use its code there.`,
      );
    const accounts = [caller, ...(own?.identities ?? [])].map(({ account }) => account);
    if (other.identities.some(({ account }) => accounts.includes(account)))
      throw new Refusal("A link joins different apps. One person cannot be two users of the same bot.");

    people.merge(people.meet(caller).id, other.id);
    for (const { account, chat } of people.get(other.id)?.identities ?? []) {
      if (chat) aliases.set({ account, chat }, conversation);
    }
    this.#settleRequest(caller);
    if (!role && other.role === "member") {
      const markdown = `${describeVisitor(caller)} is now linked to the member ${other.name}. /people shows everyone.`;
      for (const to of addressBook.owners()) outbox.post(to, { markdown });
    }
    return "Linked. Our conversation continues here.";
  }

  #settleRequest({ account, id }: Visitor): void {
    const request = this.#parts.pairing.pending(Date.now()).find((each) => each.account === account && each.id === id);
    if (request) this.#take(request.code, "came in with a code");
  }

  #take(code: string, outcome: string): PairingRequest {
    const request = this.waiting(code);
    this.#parts.pairing.remove(request.code);
    this.#parts.outbox.revise(`pair:${request.code}`, `${describeVisitor(request)} ${outcome}.`);
    return request;
  }

  get #prefixAdvice(): string {
    const apps = [...this.#parts.accounts.values()].flatMap(({ name, channel }) =>
      channel.commandPrefix ? platformOf(name).replace(/^./, (initial) => initial.toUpperCase()) : [],
    );
    return apps.length > 0 ? `On ${[...new Set(apps)].join(" and ")}, type ! in place of the slash.` : "";
  }

  #find(id: number): Person {
    const person = this.#parts.people.get(id);
    if (!person) throw new Refusal("Nobody has that number. The list of people shows the numbers.", "not_found");
    return person;
  }
}

export function describeVisitor({ name, account, id }: Visitor): string {
  return `${name} (${account} user ${id})`;
}

function aOrAn(role: Role): string {
  return role === "owner" ? "an owner" : `a ${role}`;
}
