/** The door: decides whose messages and presses are let in, and stores them before the platform is told. */

import type { Account, Accounts } from "../channels/accounts.ts";
import type { Incoming, Place, Press, Rating, Sender } from "../channels/channel.ts";
import { parseAddress } from "../config/address.ts";
import { Refusal } from "../config/refusal.ts";
import type { Commands } from "../dispatch/commands.ts";
import type { Dispatcher } from "../dispatch/dispatcher.ts";
import { modelOverride } from "../dispatch/model-override.ts";
import type { Outbox } from "../dispatch/outbox.ts";
import type { Places } from "../dispatch/places.ts";
import type { Aliases } from "../memory/aliases.ts";
import type { Feedback } from "../memory/feedback.ts";
import { admit } from "../people/access.ts";
import { cleanName, type People, type Visitor } from "../people/people.ts";
import { atLeast, type Speaker } from "../people/role.ts";
import type { Store } from "../store/store.ts";
import type { Admissions } from "./admissions.ts";
import { choiceIn } from "./choice-buttons.ts";
import type { Strangers } from "./strangers.ts";

/** By the word before the colon in a button's data. Only owners' presses reach one. Gives what to tell the presser. */
export type ButtonActions = Readonly<Record<string, (value: string, presser: Speaker) => string>>;

export interface ReceptionParts {
  readonly store: Store;
  readonly people: People;
  readonly aliases: Aliases;
  readonly accounts: Accounts;
  readonly places: Places;
  readonly feedback: Feedback;
  readonly outbox: Outbox;
  readonly commands: Commands;
  readonly dispatcher: Dispatcher;
  readonly admissions: Admissions;
  readonly strangers: Strangers;
  readonly buttons: ButtonActions;
}

/** A message that was not let in. Of someone `isKnown`, it was the place that is not allowed. */
export interface TurnedAway {
  readonly at: number;
  readonly account: string;
  readonly chat: string;
  readonly user: string;
  readonly isKnown: boolean;
}

const KEPT_REFUSALS = 50;

export class Reception {
  /** The latest few, newest first. They are kept only in memory, so that a flood costs no storage. */
  turnedAway: readonly TurnedAway[] = [];
  readonly #parts: ReceptionParts;

  constructor(parts: ReceptionParts) {
    this.#parts = parts;
  }

  receive(name: string, messages: readonly Incoming[]): void {
    const account = this.#account(name);
    this.#parts.store.durably(() => {
      for (const message of messages) this.#receive(account, message);
    });
  }

  press(account: string, press: Press): string {
    const { store, people, buttons } = this.#parts;
    const visitor = visitorFrom(this.#account(account), press);
    const choice = choiceIn(press);
    if (choice) {
      if (!atLeast(people.roleOf(visitor), "member")) return "Only a member can answer this.";
      this.receive(account, [choice]);
      return "Noted.";
    }
    const [, name = "", value = ""] = /^(\w+):(.*)$/.exec(press.data) ?? [];
    const action = Object.hasOwn(buttons, name) ? buttons[name] : undefined;
    if (people.roleOf(visitor) !== "owner") return "Only an owner can decide this.";
    if (!action) return "This button no longer does anything.";
    try {
      return store.durably(() => action(value, { name: visitor.name, role: "owner" }));
    } catch (error) {
      if (error instanceof Refusal) return error.message;
      throw error;
    }
  }

  /** Only a member's or an owner's verdict counts, and only on a reply of ours. */
  rate(name: string, rating: Rating): void {
    const { people, outbox, feedback } = this.#parts;
    const visitor = visitorFrom(this.#account(name), rating);
    const turn = atLeast(people.roleOf(visitor), "member")
      ? outbox.turnOf({ account: name, chat: rating.chat }, rating.messageId)
      : undefined;
    if (turn !== undefined) feedback.give(turn, String(people.idOf(visitor) ?? `${name}:${visitor.id}`), rating.score);
  }

  /** A stranger is welcome in private only while writing there could lead to something. */
  welcomes(name: string, sender: Sender, to: "private" | "group"): boolean {
    const { people, admissions } = this.#parts;
    const { dm_policy, first_sender_is_owner } = this.#account(name).settings;
    const isKnown = people.roleOf({ ...sender, account: name, chat: null }) !== undefined;
    if (to === "group") return isKnown;
    if (dm_policy !== "allowlist") return dm_policy !== "disabled";
    return isKnown || admissions.expectsCode() || (first_sender_is_owner && !people.hasOwner());
  }

  /** With its settings as they are now. Throwing leaves the message with the platform. */
  #account(name: string): Account {
    const account = this.#parts.accounts.get(name);
    if (!account) throw new Error(`The account ${name} has been taken out of the config.`);
    return account;
  }

  #receive(account: Account, message: Incoming): void {
    const { people, aliases, places, commands, dispatcher, admissions, strangers } = this.#parts;
    const { name, settings } = account;
    const { key, chat, thread, group, sender, text, quote, forwarded, attachments, unreadable, messageId } = message;
    const visitor = visitorFrom(account, message);
    const replyTo = { account: name, chat, thread };
    const conversation = aliases.conversationAt(replyTo);
    const piece = message.piece && { ...message.piece, series: `${sender.id}:${message.piece.series}` };
    const wholeChat = thread ? aliases.conversationAt({ account: name, chat }) : conversation;
    // What the config says of a group's old id still holds after it has moved.
    const former = group && parseAddress(wholeChat)?.chat;
    const chats = former && former !== chat ? [chat, former] : [chat];

    if (!group && settings.first_sender_is_owner && settings.dm_policy !== "disabled" && !people.hasOwner()) {
      admissions.grant(visitor, "owner");
    }
    const role = admit(settings, {
      user: sender,
      role: people.roleOf(visitor),
      groupIds: group && [...chats, ...(group.within ? [group.within] : [])],
      addressed:
        !group ||
        message.addressed ||
        (["/", account.channel.commandPrefix].includes(text.charAt(0)) && commands.has(text)) ||
        dispatcher.awaitsPiece(conversation, piece),
    });
    if (role === "stranger") strangers.answer({ ...visitor, chat }, text, settings);
    if (role === "stranger" || role === "ignore") {
      const isKnown = people.roleOf(visitor) !== undefined;
      // What is said in a group without a word to the bot is no news.
      if (!group || message.addressed)
        this.turnedAway = [{ at: Date.now(), account: name, chat, user: sender.id, isKnown }, ...this.turnedAway].slice(
          0,
          KEPT_REFUSALS,
        );
      return;
    }

    const person = people.meet(visitor);
    const speaker = { name: person.name, role, person: person.id, inGroup: group && true };
    const bindings = [...(thread ? [`${chat}/${thread}`] : []), ...chats];
    dispatcher.submit({
      source: name,
      sourceId: key,
      conversation,
      piece,
      supersede: settings.interrupt_on_new_message,
      request: {
        origin: "chat",
        speaker,
        untrusted: account.channel.untrusted,
        circle: group?.closedThread ? conversation : wholeChat,
        agent: places.agentFor(conversation, speaker, name, bindings),
        model: modelOverride(settings, sender, bindings),
        replyTo,
        messageId,
        text,
        quote: quote && { ...quote, author: cleanName(quote.author) },
        forwarded,
        attachments,
        unreadable,
      },
    });
  }
}

function visitorFrom(account: Account, { sender, chat, group }: Place & { readonly sender: Sender }): Visitor {
  const name = cleanName(sender.name) || cleanName(sender.username ?? "") || "Someone";
  return { account: account.name, id: sender.id, username: sender.username, name, chat: group ? null : chat };
}
