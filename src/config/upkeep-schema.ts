/** What keeps a daemon going with nobody watching. */
import { z } from "zod";
import { parsed, text, timeLimit } from "./values.ts";

/** Milliseconds after midnight. */
const timeOfDay = parsed((value) => {
  const [, hours, minutes] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(value) ?? [];
  return hours && minutes ? (Number(hours) * 60 + Number(minutes)) * 60_000 : undefined;
}, 'is not a time of day. Write it like "03:30", in quotes.');

export const backupSchema = z.strictObject({
  nightly: z
    .boolean()
    .default(false)
    .describe("Make a backup every day. One that was missed is made at the next start."),
  at: timeOfDay.prefault("03:30").describe("When, in `timezone`."),
  keep: z.int().min(1).default(7).describe("How many nightly backups are kept."),
  dir: text.optional().describe("Where backups go. Default: `data/backups` in `data_dir`."),
  secrets: z.boolean().default(false).describe("Put `.env` and other secrets in nightly backups."),
});

export const alertsSchema = z.strictObject({
  channel_down_after: timeLimit
    .prefault("10m")
    .describe("How long a chat account may fail before the owners are told on another."),
  crash: z
    .boolean()
    .default(true)
    .describe("Tell the owners when the daemon is back from a crash, at most once an hour."),
});
