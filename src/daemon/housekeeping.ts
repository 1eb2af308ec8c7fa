import { join } from "node:path";
import { DAY_MS, localDay } from "../config/local-time.ts";
import { applyRetention } from "../memory/retention.ts";
import { sleep } from "../supervisor/waiting.ts";
import { RECEIVED } from "../tools/workspace.ts";
import type { Parts } from "./parts.ts";

const AT_LEAST_EVERY_MS = 3_600_000;
const BOUNCE_WITHIN_MS = 3 * DAY_MS;

/** Deletes what has expired, at the start and then now and again. */
export async function keepHouse(
  { store, kv, ledger, outbox, uploads, parcels, roster, config }: Parts,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    const now = Date.now();
    kv.sweep(now);
    outbox.forgetSent(now - BOUNCE_WITHIN_MS);
    ledger.closeMonthsBefore(localDay(config().timezone, now).slice(0, 7));
    const received = roster()
      .all()
      .map(({ grounds }) => join(grounds.folder, RECEIVED));
    await uploads.sweep(now);
    await parcels.sweep();
    await applyRetention(store, config().memory, received, now, signal);
    await sleep(Math.min(config().kv.cleanup_interval, AT_LEAST_EVERY_MS), signal);
  }
}
