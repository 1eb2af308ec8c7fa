import { destination, type Logger, pino } from "pino";
import type { Live } from "../config/live.ts";
import { type Paint, painter, type Style } from "../config/paint.ts";
import type { LogConfig } from "../config/schema.ts";
import type { Redact } from "../config/secret.ts";

const MAX_UNWRITTEN_BYTES = 2 ** 20;
const COLOURS: Readonly<Record<string, Style>> = { info: "green", warn: "yellow", error: "red", fatal: "red" };

/** Secrets are masked in the finished line, so no field, error or URL can carry one past. */
export function createLog(config: Live<LogConfig>, redact: Redact, fd: 1 | 2 = 1): Logger {
  const paint = painter(fd === 1 ? process.stdout : process.stderr);
  return pino(
    {
      level: config().level,
      base: null,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: (error: unknown) => (error instanceof Error ? error.stack : String(error)) },
      hooks: { streamWrite: (line) => (config().format === "json" ? redact(line) : readable(redact(line), paint)) },
    },
    // A log that goes to a full disk loses lines, and stops nothing.
    destination({ fd, sync: true, maxLength: MAX_UNWRITTEN_BYTES }).on("error", () => {}),
  );
}

function readable(json: string, paint: Paint): string {
  const { level, time, msg, err, ...fields }: Record<string, unknown> = JSON.parse(json);
  const details = Object.entries(fields).map(
    ([key, value]) => ` ${key}=${typeof value === "string" ? value : JSON.stringify(value)}`,
  );
  const clock = new Date(Number(time)).toTimeString().slice(0, 8);
  const label = paint(String(level).toUpperCase().padEnd(5), COLOURS[String(level)] ?? "dim");
  const rest = details.length > 0 ? paint(oneLine(details.join("")), "dim") : "";
  return `${paint(clock, "dim")} ${label} ${oneLine(String(msg))}${rest}${err ? `\n${err}` : ""}\n`;
}

/** Text from outside can neither forge a line nor drive the terminal. */
function oneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}
