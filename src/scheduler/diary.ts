/** Everything that can be done with schedules and reminders. The chat commands, the tool, the API and the CLI all call this. */
import { type Address, formatAddress } from "../config/address.ts";
import { formatDuration } from "../config/duration.ts";
import type { Live } from "../config/live.ts";
import type { Config } from "../config/load.ts";
import { localTime } from "../config/local-time.ts";
import { Refusal } from "../config/refusal.ts";
import type { ScheduleConfig } from "../config/schedule-schema.ts";
import { type ConfigWriter, type Edit, entryNamed } from "../config/writer.ts";
import type { AddressBook } from "../dispatch/address-book.ts";
import type { Places } from "../dispatch/places.ts";
import type { Reminder, Reminders } from "./reminders.ts";
import type { Run, Runs } from "./runs.ts";
import type { Scheduler } from "./scheduler.ts";
import { NEVER } from "./slots.ts";
import type { Timetable } from "./timetable.ts";
import type { Reading } from "./when.ts";

export interface ScheduleReport {
  readonly name: string;
  readonly schedule: string;
  readonly timezone: string;
  readonly channel: string | null;
  /** Null when it is off, paused or over. */
  readonly nextAt: number | null;
  readonly paused: string | null;
  readonly lastRun: Run | null;
}

export interface Agenda {
  readonly schedules: readonly ScheduleReport[];
  readonly reminders: readonly Reminder[];
}

export interface DiaryParts {
  readonly config: Live<Pick<Config, "schedules">>;
  readonly timetable: Timetable;
  readonly runs: Runs;
  readonly reminders: Reminders;
  readonly scheduler: Scheduler;
  readonly places: Places;
  readonly addressBook: AddressBook;
  readonly writer: ConfigWriter;
  reload(): Promise<void>;
}

/** Methods that give a string give the sentence to show. Those that cannot do as asked throw a `Refusal`. */
export class Diary {
  readonly #parts: DiaryParts;

  constructor(parts: DiaryParts) {
    this.#parts = parts;
  }

  schedules(): ScheduleReport[] {
    const { config, timetable, runs } = this.#parts;
    const { active } = timetable;
    return config().schedules.map((each) => {
      const { nextAt, paused } = active.includes(each)
        ? timetable.standing(each, Date.now())
        : { nextAt: NEVER, paused: "in the config" };
      const target = this.#targetOf(each);
      return {
        name: each.name,
        schedule: each.schedule.written,
        timezone: timetable.zoneOf(each),
        channel: target ? formatAddress(target) : null,
        nextAt: paused || nextAt === NEVER ? null : nextAt,
        paused,
        lastRun: runs.latest(each.name, 1)[0] ?? null,
      };
    });
  }

  /** A chat's reminders, with its own schedules or with all. Another chat's reminders are private to it. */
  agenda(chat: Address | undefined, everySchedule: boolean): Agenda {
    const here = this.chatOr(chat);
    const schedules = this.schedules().filter(
      ({ channel }) => everySchedule || (here && channel === formatAddress(here)),
    );
    return { schedules, reminders: here ? this.#parts.reminders.in(here) : [] };
  }

  #targetOf(schedule: ScheduleConfig): Address | undefined {
    return this.#parts.places.ofSchedule(schedule).place?.to;
  }

  /** The terminal has no chat, so the owner's stands in. */
  chatOr(chat: Address | undefined): Address | undefined {
    return chat ?? this.#parts.addressBook.firstOwner();
  }

  history(name: string, limit: number): Run[] {
    return this.#parts.runs.latest(this.find(name).name, limit);
  }

  runNow(name: string): string {
    const { timetable, scheduler } = this.#parts;
    const { prompt, skill, message } = this.find(name);
    if (!(prompt ?? skill ?? message)) throw new Refusal(`${name} has no prompt, skill or message.`);
    if (!timetable.claim(name, Date.now(), Date.now())) throw new Refusal(`${name} is running already.`, "conflict");
    scheduler.wake();
    return `Running ${name}.`;
  }

  pause(name: string, by: string): string {
    this.#parts.timetable.pause(this.find(name), `by ${by}`, false);
    return `Paused ${name}.`;
  }

  resume(name: string): string {
    const schedule = this.find(name);
    if (!schedule.enabled) throw new Refusal(`${name} has enabled = false in the config. Change that.`, "conflict");
    this.#parts.timetable.resume(schedule, Date.now());
    this.#parts.scheduler.wake();
    return this.describeNext(name);
  }

  describeNext(name: string): string {
    const report = this.schedules().find((each) => each.name === name);
    return report?.nextAt
      ? `${name} next runs ${describeTime(report.nextAt, report.timezone)}.`
      : `${name} has no run to come.`;
  }

  remove(name: string): string {
    this.find(name);
    this.#parts.writer.apply(removal(name));
    void this.#parts.reload();
    return `Removed ${name} from the config.`;
  }

  remind(chat: Address | undefined, { at, rest }: Reading, timezone: string, untrusted?: string): string {
    const to = this.chatOr(chat);
    if (!to) throw new Refusal("A reminder needs a chat app to arrive in, and none is connected.");
    if (at <= Date.now()) throw new Refusal(`${localTime(timezone)(at)} (${timezone}) has passed. Give a later time.`);
    const id = this.#parts.reminders.add(to, rest, at, timezone, untrusted);
    this.#parts.scheduler.wake();
    return `Reminder #${id} is set for ${describeTime(at, timezone)}.`;
  }

  cancel(chat: Address | undefined, id: number): string {
    if (!this.agenda(chat, false).reminders.some((each) => each.id === id))
      throw new Refusal(`This chat has no reminder #${id}.`, "not_found");
    this.#parts.reminders.remove(id);
    return `Removed reminder #${id}.`;
  }

  find(name: string): ScheduleConfig {
    const schedule = this.#parts.config().schedules.find((each) => each.name === name);
    if (!schedule)
      throw new Refusal("There is no schedule of that name. The list of schedules shows them.", "not_found");
    return schedule;
  }
}

export function removal(name: string): Edit {
  return (written) => [[entryNamed(written, "schedules", name).path, undefined]];
}

/** The number in `#12`. */
export function reminderNumber(text: string): number | undefined {
  return /^#\d+$/.test(text) ? Number(text.slice(1)) : undefined;
}

function describeTime(at: number, timezone: string): string {
  return `${localTime(timezone)(at)} (${timezone}), in ${formatDuration(at - Date.now())}`;
}
