/** What a chat's address stands for: its conversation, its readers and its agent. */
import { DEFAULT_AGENT, type Roster } from "../agent/roster.ts";
import type { Accounts } from "../channels/accounts.ts";
import type { Address } from "../config/address.ts";
import type { ModelOverride } from "../config/channels/account.ts";
import type { Live } from "../config/live.ts";
import type { ScheduleConfig } from "../config/schedule-schema.ts";
import type { Aliases } from "../memory/aliases.ts";
import type { Choices } from "../memory/choices.ts";
import type { Sessions } from "../memory/sessions.ts";
import { atLeast, type Speaker } from "../people/role.ts";
import type { AddressBook } from "./address-book.ts";
import { modelOverride } from "./model-override.ts";

export interface PlaceParts {
  readonly roster: Live<Roster>;
  readonly accounts: Accounts;
  readonly sessions: Sessions;
  readonly aliases: Aliases;
  readonly choices: Choices;
  readonly addressBook: AddressBook;
}

export interface Place {
  readonly to: Address;
  readonly conversation: string;
  readonly circle: string;
  readonly agent: string;
  /** What the config says of this chat or its reader. */
  readonly model: ModelOverride | undefined;
  /** Whoever reads it, if it is the private chat of someone with a role. */
  readonly reader: Speaker | undefined;
  /** It may have to search the conversation's messages. */
  isPrivate(): boolean;
}

export class Places {
  readonly #parts: PlaceParts;

  constructor(parts: PlaceParts) {
    this.#parts = parts;
  }

  /** For writing to a chat that has not just written to us. */
  at(address: Address): Place {
    const { accounts, aliases, addressBook, sessions } = this.#parts;
    const { identity, reader } = addressBook.privateChat(address) ?? {};
    const to = { ...address, chat: identity?.chat ?? address.chat };
    const { account, chat, thread } = to;
    const conversation = aliases.conversationAt(to);
    const bindings = [...(thread ? [`${chat}/${thread}`] : []), chat];
    const settings = accounts.get(account)?.settings;
    return {
      to,
      conversation,
      reader,
      isPrivate: () => identity !== undefined || sessions.wasPrivate(conversation),
      agent: this.agentFor(conversation, reader, account, bindings),
      model: settings && modelOverride(settings, identity, bindings),
      // A thread that has never spoken may be closed to the rest of its group, so it is taken to be.
      circle: identity ? aliases.conversationAt({ account, chat }) : (sessions.circleOf(conversation) ?? conversation),
    };
  }

  /** Where a schedule reports, if anywhere, and whose it is. */
  ofSchedule({ channel, agent }: ScheduleConfig): { place: Place | undefined; agent: string } {
    const target = channel ?? this.#parts.addressBook.firstOwner();
    const place = target && this.at(target);
    return { place, agent: agent ?? place?.agent ?? DEFAULT_AGENT };
  }

  /** The one chosen with `/agent`, while its reader may still have it, and otherwise the one that is bound there. */
  agentFor(
    conversation: string,
    reader: Speaker | undefined,
    account?: string,
    bindings: readonly string[] = [],
  ): string {
    const { roster, choices } = this.#parts;
    const chosen = roster().named(choices.get(conversation, "agent") ?? "");
    if (chosen && (!reader || reader.inGroup || atLeast(reader.role, chosen.openTo))) return chosen.name;
    return account === undefined ? DEFAULT_AGENT : roster().boundTo(account, bindings).name;
  }
}
