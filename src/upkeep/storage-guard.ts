/** Sees the daemon through a full or failing disk: work rests, the owners are told, and it goes on when it can. */
import { randomBytes } from "node:crypto";
import type { Logger } from "pino";
import type { Accounts } from "../channels/accounts.ts";
import { plain } from "../channels/text/rich-text.ts";
import type { AddressBook } from "../dispatch/address-book.ts";
import { StoreFault } from "../store/fault.ts";
import type { Store } from "../store/store.ts";
import { Alarm } from "../supervisor/alarm.ts";
import type { Task } from "../supervisor/index.ts";
import { sleep } from "../supervisor/waiting.ts";

const LOOK_EVERY_MS = 1000;
/** A disk that hovers at its limit would otherwise be news every few seconds. */
const TELL_AGAIN_AFTER_MS = 3_600_000;
const MEANWHILE = "Until then no message is accepted, so each waits at its platform for as long as that keeps it.";

export interface StorageGuardParts {
  readonly store: Store;
  readonly accounts: Accounts;
  readonly addressBook: AddressBook;
  readonly log: Logger;
  tellOwners(markdown: string): void;
}

export async function guardStorage(parts: StorageGuardParts, signal: AbortSignal): Promise<void> {
  const { store, log, tellOwners } = parts;
  const alarm = new Alarm();
  store.onFault = () => alarm.ring();
  for (let toldAt = -Infinity; !signal.aborted; await alarm.sleep(Infinity, signal)) {
    if (!store.fault) continue;
    const news = `${store.fault.message} ${MEANWHILE}`;
    const isNews = Date.now() - toldAt > TELL_AGAIN_AFTER_MS;
    log.error(news);
    if (isNews) {
      toldAt = Date.now();
      await tellWithoutOutbox(parts, news, signal);
    }
    do await sleep(LOOK_EVERY_MS, signal);
    while (!signal.aborted && (store.fault?.isCorrupt || !store.probe()));
    if (signal.aborted) return;
    log.info("The database can be written again");
    if (isNews) tellOwners("The database can be written again, and I am back at work.");
  }
}

/** One try each, since there is nowhere to keep it. */
async function tellWithoutOutbox(
  { addressBook, accounts }: StorageGuardParts,
  text: string,
  signal: AbortSignal,
): Promise<void> {
  const message = { text: plain(text), nonce: randomBytes(8).toString("hex") };
  const tellAll = async (): Promise<unknown> =>
    Promise.allSettled(addressBook.owners().map((to) => accounts.get(to.account)?.channel.send(to, message, signal)));
  // The list of owners may be what is damaged.
  await tellAll().catch(() => {});
}

/** The same task, but a fault of the store costs it no restart: it waits for the store, and begins again. */
export function outlastingFaults(store: Store, { start, policy }: Task): Task["start"] {
  return async (context) => {
    while (!context.signal.aborted) {
      try {
        return await start(context);
      } catch (error) {
        if (!(error instanceof StoreFault)) throw error;
      }
      do {
        // Stalling would use up its restarts, and end the daemon.
        if (policy.kind === "mandatory") context.progress();
        await sleep(LOOK_EVERY_MS / 4, context.signal);
      } while (store.fault && !context.signal.aborted);
    }
    return undefined;
  };
}
