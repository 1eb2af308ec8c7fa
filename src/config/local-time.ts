/**
 * Time on a zone's clock. A "wall time" is what that clock reads, as the milliseconds at which UTC would read the
 * same. Days can be added to one with no thought for daylight saving.
 */
export const DAY_MS = 86_400_000;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

/** A format takes a millisecond to make. There are only so many zones. */
const formats = new Map<string, Intl.DateTimeFormat>();

/** Every message of a history is stamped anew for each request, so the offsets of the latest quarter-hours are kept. */
const offsets = new Map<string, number>();
const MAX_OFFSETS = 5000;
/** Clocks are changed on the quarter-hour. */
const QUARTER_HOUR_MS = 900_000;

export function offsetAt(timeZone: string, at: number): number {
  const key = `${timeZone} ${Math.floor(at / QUARTER_HOUR_MS)}`;
  const offset = offsets.get(key) ?? lookUpOffset(timeZone, at);
  if (offsets.size >= MAX_OFFSETS) offsets.clear();
  offsets.set(key, offset);
  return offset;
}

function lookUpOffset(timeZone: string, at: number): number {
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0] = /GMT(?:([+-])(\d\d):(\d\d))?/.exec(format.format(at)) ?? [];
  return (sign === "-" ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

export function wallTime(timeZone: string, at: number): number {
  return at + offsetAt(timeZone, at);
}

/** The moments at which the clock reads this: none when it is put forward over it, and two when it is put back. */
export function momentsOf(timeZone: string, wall: number): number[] {
  const around = new Set([offsetAt(timeZone, wall - DAY_MS), offsetAt(timeZone, wall + DAY_MS)]);
  return [...around].map((offset) => wall - offset).filter((at) => wallTime(timeZone, at) === wall);
}

/** The first of them. For a time that is skipped, the moment as far after the change as it would have been. */
export function momentOf(timeZone: string, wall: number): number {
  return momentsOf(timeZone, wall)[0] ?? wall - offsetAt(timeZone, wall - DAY_MS);
}

/** Formats moments as `Fri 2026-12-18 21:05` on the clock of the given zone. */
export function localTime(timeZone: string): (at: number) => string {
  return (at) => {
    const wall = new Date(wallTime(timeZone, at));
    return `${WEEKDAYS[wall.getUTCDay()]} ${wall.toISOString().slice(0, 16).replace("T", " ")}`;
  };
}

/** `2026-12-18`, on the clock of the given zone. */
export function localDay(timeZone: string, at: number): string {
  return localTime(timeZone)(at).slice(4, 14);
}
