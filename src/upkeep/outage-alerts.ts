/** Tells the owners of a chat account that has been down for long, on one that works. */
import type { Accounts } from "../channels/accounts.ts";
import { formatDuration } from "../config/duration.ts";
import type { Live } from "../config/live.ts";
import type { Settings } from "../config/schema.ts";
import type { Redact } from "../config/secret.ts";
import type { AddressBook } from "../dispatch/address-book.ts";
import type { Outbox } from "../dispatch/outbox.ts";
import { Alarm } from "../supervisor/alarm.ts";
import type { TaskManager } from "../supervisor/index.ts";

export interface OutageAlertParts {
  readonly tasks: TaskManager;
  readonly accounts: Accounts;
  readonly addressBook: AddressBook;
  readonly outbox: Outbox;
  readonly config: Live<Pick<Settings, "alerts">>;
  readonly redact: Redact;
}

export async function alertOutages(parts: OutageAlertParts, signal: AbortSignal): Promise<void> {
  const { tasks, accounts, addressBook, outbox, config, redact } = parts;
  const outages = new Map<string, { readonly since: number; isTold: boolean }>();
  /** Says whether anyone could be told. */
  const tell = (markdown: string): boolean => {
    const owners = addressBook.owners(undefined, ({ account }) => !outages.has(account));
    for (const owner of owners) outbox.post(owner, { markdown: redact(markdown) });
    return owners.length > 0;
  };

  /** Gives the time at which there may be more to say. */
  const review = (now: number): number => {
    const patienceMs = config().alerts.channel_down_after;
    const statuses = tasks.status().filter(({ name }) => accounts.has(name));
    for (const { name, problem } of statuses)
      if (problem && !outages.has(name)) outages.set(name, { since: now, isTold: false });

    for (const [name, outage] of outages) {
      const status = statuses.find((each) => each.name === name);
      const span = formatDuration(now - outage.since);
      if (status?.problem) {
        if (now - outage.since >= patienceMs)
          outage.isTold ||= tell(`${name} has been down for ${span}. ${status.problem}`);
        // One that was given new settings has no problem yet, but has still to connect.
      } else if (status?.progressAt !== undefined || !accounts.has(name)) {
        if (outage.isTold && status) tell(`${name} is working again, after ${span}.`);
        outages.delete(name);
      }
    }
    const times = Array.from(outages.values(), ({ since }) => since + patienceMs);
    return Math.min(...times.map((at) => (at > now ? at : now + patienceMs)));
  };

  const alarm = new Alarm();
  const unsubscribe = tasks.subscribe(({ task }) => accounts.has(task.name) && alarm.ring());
  try {
    while (!signal.aborted) await alarm.sleep(review(Date.now()) - Date.now(), signal);
  } finally {
    unsubscribe();
  }
}
