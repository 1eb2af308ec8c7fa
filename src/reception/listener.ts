import { type EventEmitter, once } from "node:events";
import type { Logger } from "pino";
import type { Account } from "../channels/accounts.ts";
import { ChannelError, type ChannelHost, type ChannelMemory, type MenuEntry } from "../channels/channel.ts";
import { digestOf, secretsIn } from "../config/secret.ts";
import type { Courier } from "../dispatch/courier.ts";
import { Detachable, type Task } from "../supervisor/index.ts";
import { toError } from "../supervisor/outcome.ts";
import { sleep } from "../supervisor/waiting.ts";
import type { Ingress } from "./ingress.ts";
import type { Reception } from "./reception.ts";

const MAX_MENU_ENTRIES = 100;
const MENU_RETRY_MS = 10 * 60_000;

export interface ListenerParts {
  readonly reception: Reception;
  readonly ingress: Ingress;
  readonly courier: Pick<Courier, "bounce">;
  readonly memory: ChannelMemory;
  readonly log: Logger;
  /** Emits `applied` each time a config is put in force. */
  readonly reloads: EventEmitter;
  menu(): readonly MenuEntry[];
}

/** The task that receives on one account. It is restarted through an outage of any length. */
export function listener(account: Account, parts: ListenerParts): Task {
  let notBefore = 0;
  return {
    name: account.name,
    policy: Detachable(Infinity),
    stallAfterMs: account.channel.stallAfterMs,
    async start({ signal, progress }) {
      let connected = false;
      const host: ChannelHost = {
        signal,
        receive: (messages) => parts.reception.receive(account.name, messages),
        press: (press) => parts.reception.press(account.name, press),
        rate: (rating) => parts.reception.rate(account.name, rating),
        bounce: (bounce) => parts.courier.bounce(account.name, bounce),
        welcomes: (sender, to) => parts.reception.welcomes(account.name, sender, to),
        ignore: ({ from, reason }) => parts.log.info({ account: account.name, from }, `Ignored a message: ${reason}.`),
        progress() {
          progress();
          if (!connected) void syncMenu(account, parts, signal);
          connected = true;
        },
      };
      using _ = parts.ingress.attend(account.name, host);
      // A 429 ends the run, so that status shows it, and the next run sits out the wait.
      if (notBefore > Date.now()) await sleep(notBefore - Date.now(), signal);
      if (signal.aborted) return;
      await account.channel.listen(host).catch((error: unknown) => {
        if (error instanceof ChannelError) notBefore = Date.now() + error.retryAfterMs;
        throw error;
      });
      if (!signal.aborted) throw new Error("The connection ended.");
    },
  };
}

/** Platforms limit this call severely, so it is made only after a change, and never holds up receiving. Never rejects. */
async function syncMenu(
  { name, channel, settings }: Account,
  { menu, memory, reloads, log }: ListenerParts,
  signal: AbortSignal,
): Promise<void> {
  while (channel.setMenu && !signal.aborted) {
    const entries = menu().slice(0, MAX_MENU_ENTRIES);
    const digest = digestOf([entries, secretsIn(settings)]);
    try {
      if (memory.get("menu") === digest) await once(reloads, "applied", { signal });
      else {
        await channel.setMenu(entries, signal);
        memory.set("menu", digest);
      }
    } catch (error) {
      if (!signal.aborted) log.warn({ account: name }, `The command menu was not updated. ${toError(error).message}`);
      await sleep((error instanceof ChannelError && error.retryAfterMs) || MENU_RETRY_MS, signal);
    }
  }
}
