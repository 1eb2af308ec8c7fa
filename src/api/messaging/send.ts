/** Sends another program's message through the outbox, once for each idempotency key. */

import { randomUUID } from "node:crypto";
import { HTTPException } from "hono/http-exception";
import type { Accounts } from "../../channels/accounts.ts";
import { type Address, formatAddress, parseAddress } from "../../config/address.ts";
import { Refusal } from "../../config/refusal.ts";
import type { Redact } from "../../config/secret.ts";
import { sha256 } from "../../config/sha256.ts";
import type { AddressBook } from "../../dispatch/address-book.ts";
import type { Announcer } from "../../dispatch/announcer.ts";
import type { Inbox } from "../../dispatch/inbox.ts";
import type { Outbox } from "../../dispatch/outbox.ts";
import type { Parcels } from "../../dispatch/parcels.ts";
import type { Store } from "../../store/store.ts";
import type { Caller } from "../auth/caller.ts";
import { bodiesOf, filesOf, type OutgoingMessage } from "./message.ts";

const SOURCE = "messaging";
const MAX_WAITING = 1000;

export interface SendParts {
  readonly store: Store;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly parcels: Parcels;
  readonly announcer: Announcer;
  readonly accounts: Accounts;
  readonly addressBook: AddressBook;
  readonly redact: Redact;
}

export interface Receipt {
  readonly id: number;
  readonly state: "queued" | "sent" | "failed";
  /** Why it failed, or was last held up. */
  readonly error: string | null;
  /** Its key had been used, so nothing more was sent. */
  readonly duplicate: boolean;
}

/** The message is on the disk when this resolves. */
export async function sendMessage(parts: SendParts, caller: Caller, message: OutgoingMessage): Promise<Receipt> {
  const { store, inbox, outbox, parcels, announcer, redact } = parts;
  const { idempotency_key: key = randomUUID(), ...content } = message;
  // The inbox's unique id holds both, so that a key used for something else can be told from a repeat.
  const prefix = `${sha256(JSON.stringify([caller.id, key]))}:`;
  const sourceId = prefix + sha256(JSON.stringify(content));
  const repeat = (): Receipt | undefined => {
    const first = inbox.startingWith(SOURCE, prefix);
    if (!first) return undefined;
    if (first.sourceId !== sourceId)
      throw new Refusal("That idempotency key was used for another message. Use a new one.", "conflict");
    const left = outbox.leftOf(first.id);
    const state = !left ? "sent" : left.state === "dead" ? "failed" : "queued";
    return { id: first.id, state, error: left?.error ? redact(left.error) : null, duplicate: true };
  };
  const known = repeat();
  if (known) return known;

  const to = recipient(parts, message.to);
  const files = filesOf(message);
  const channel = parts.accounts.get(to.account)?.channel;
  if (!channel) {
    const names = [...parts.accounts.keys()].join(", ") || "none";
    throw new Refusal(`There is no account "${to.account}". There is: ${names}.`, "not_found");
  }
  const maxBytes = channel.upload?.maxBytes ?? 0;
  const tooLarge = files.find(({ data }) => data.length > maxBytes);
  if (tooLarge)
    throw new Refusal(
      `${tooLarge.name} is too large for ${to.account}, which takes ${Math.floor(maxBytes / 2 ** 20)} MiB.`,
    );
  if (outbox.backlog("pending").count >= MAX_WAITING)
    throw new HTTPException(429, { message: `${MAX_WAITING} messages are waiting to be sent. Let them go out first.` });

  const words = bodiesOf(message, channel);
  const notes = [
    ...words.flatMap(({ markdown, buttons = [] }) => [markdown, ...buttons.map(({ label }) => `[Button: ${label}]`)]),
    ...files.map(({ kind, name }) => `[Sent ${kind}: ${name}]`),
  ];
  const announcement = {
    source: SOURCE,
    sourceId,
    to,
    heading: `A program sent this to the chat, as ${caller.name}.`,
    text: notes.join("\n"),
    // Programs pass on what others wrote, such as an email's subject or a commit's message.
    untrusted: "a message from another program",
  };
  return parcels.hand(files, (refs) => {
    const bodies = [...words, ...refs.map((file) => ({ markdown: "", file }))];
    // Its twin may have got in while the files were being written.
    const twin = repeat();
    if (twin) return twin;
    const id = store.durably(() => announcer.announce(announcement, bodies));
    if (id === undefined) throw new Error("A fresh id was already in the inbox.");
    return { id, state: "queued", error: null, duplicate: false };
  });
}

function recipient({ addressBook }: SendParts, to: string | undefined): Address {
  if (to === undefined) {
    const owner = addressBook.firstOwner();
    if (!owner) throw new Refusal("No owner can be reached in a chat app yet. Give `to`.", "not_found");
    return owner;
  }
  const address = parseAddress(to);
  if (address) return address;
  const chats = addressBook.find(to).flatMap(({ addresses }) => addresses.slice(0, 1));
  const [only] = chats;
  if (!only) throw new Refusal(`Nobody is known as "${to}". Give a chat, such as telegram:123456789.`, "not_found");
  if (chats.length > 1)
    throw new Refusal(
      `Several people are known as "${to}". Give one of: ${chats.map(formatAddress).join(", ")}.`,
      "conflict",
    );
  return only;
}
