import { destination, type Logger, pino } from "pino";
import type { Live } from "../config/live.ts";
import type { LogConfig } from "../config/schema.ts";
import type { Redact } from "../config/secret.ts";

const MAX_UNWRITTEN_BYTES = 2 ** 20;
const COLOURS: Readonly<Record<string, number>> = { info: 32, warn: 33, error: 31, fatal: 31 };

/** Secrets are masked in the finished line, so no field, error or URL can carry one past. */
export function createLog(config: Live<LogConfig>, redact: Redact, fd: 1 | 2 = 1): Logger {
  const stream = fd === 1 ? process.stdout : process.stderr;
  const colour = stream.isTTY && !process.env.NO_COLOR;
  return pino(
    {
      level: config().level,
      base: null,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: (error: unknown) => (error instanceof Error ? error.stack : String(error)) },
      hooks: { streamWrite: (line) => (config().format === "json" ? redact(line) : readable(redact(line), colour)) },
    },
    // A log that goes to a full disk loses lines, and stops nothing.
    destination({ fd, sync: true, maxLength: MAX_UNWRITTEN_BYTES }).on("error", () => {}),
  );
}

function readable(json: string, colour: boolean): string {
  const { level, time, msg, err, ...fields }: Record<string, unknown> = JSON.parse(json);
  const paint = (code: number, text: string): string => (colour && text ? `\x1b[${code}m${text}\x1b[0m` : text);
  const details = Object.entries(fields).map(
    ([key, value]) => ` ${key}=${typeof value === "string" ? value : JSON.stringify(value)}`,
  );
  const clock = new Date(Number(time)).toTimeString().slice(0, 8);
  const label = paint(COLOURS[String(level)] ?? 2, String(level).toUpperCase().padEnd(5));
  return `${paint(2, clock)} ${label} ${oneLine(String(msg))}${paint(2, oneLine(details.join("")))}${err ? `\n${err}` : ""}\n`;
}

/** Text from outside can neither forge a line nor drive the terminal. */
function oneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}
