/**
 * Which mail has been dealt with. The position saves reading any twice, but a server may number its mail anew. So what
 * decides is this: mail from before the horizon is old, and whatever was taken since then is listed by its key.
 */

import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import { DAY_MS } from "../../config/local-time.ts";
import type { ChannelMemory } from "../channel.ts";
import type { Mailbox, Summary } from "./mailbox.ts";

/** At the first start the horizon lies this far back, for mail that is on its way and for clocks that are wrong. */
const SLACK_MS = DAY_MS;
const MEMORY_MS = 30 * DAY_MS;
const TAKEN = "taken:";
const POSTPONED = "postponed:";

const position = z.object({ folder: z.string(), validity: z.string(), next: z.number(), horizon: z.number() });
type Position = z.output<typeof position>;

export class Ledger {
  readonly #memory: ChannelMemory;
  #position: Position;

  /** `folder` names the login and its folder. All that a new one holds is old. */
  static async open(memory: ChannelMemory, folder: string, mailbox: Mailbox): Promise<Ledger> {
    const { validity, uidNext } = mailbox;
    const saved = position.safeParse(jsonIn(memory.get("position") ?? "")).data;
    if (saved?.folder === folder && saved.validity === validity) return new Ledger(memory, saved);

    for (const [key] of memory.entries(POSTPONED)) memory.set(key, undefined);
    if (saved?.folder === folder) return new Ledger(memory, { ...saved, validity, next: 1 });
    const horizon = Date.now() - SLACK_MS;
    for (const mail of await mailbox.summaries(horizon))
      if (mail.uid < uidNext && mail.at >= horizon) list(memory, mail);
    return new Ledger(memory, { folder, validity, horizon, next: uidNext });
  }

  private constructor(memory: ChannelMemory, start: Position) {
    this.#memory = memory;
    this.#position = start;
    this.#move({});
  }

  get position(): Pick<Position, "next" | "horizon"> {
    return this.#position;
  }

  has({ key }: Summary): boolean {
    return this.#memory.get(TAKEN + key) !== undefined;
  }

  /** Call it only once the mail has had its effect on disk. */
  add(mail: Summary): void {
    list(this.#memory, mail);
  }

  /** With `retryAt`, the mail is not done with, and will be `due` then. */
  pass(uid: number, retryAt?: number): void {
    this.#memory.set(POSTPONED + uid, retryAt?.toString());
    if (uid >= this.#position.next) this.#move({ next: uid + 1 });
  }

  due(now: number): number[] {
    const entries = this.#memory.entries(POSTPONED).filter(([, retryAt]) => Number(retryAt) <= now);
    return entries.map(([key]) => Number(key.slice(POSTPONED.length)));
  }

  /** Call it only when no mail is waiting, so that an outage of any length makes none of it old. */
  forgetOld(now: number): void {
    const horizon = now - MEMORY_MS;
    if (horizon < this.#position.horizon + DAY_MS) return;
    this.#move({ horizon });
    for (const [key, at] of this.#memory.entries(TAKEN)) if (Number(at) < horizon) this.#memory.set(key, undefined);
  }

  #move(change: Partial<Position>): void {
    this.#position = { ...this.#position, ...change };
    this.#memory.set("position", JSON.stringify(this.#position));
  }
}

function list(memory: ChannelMemory, { key, at }: Summary): void {
  memory.set(TAKEN + key, String(Math.max(at, Date.now())));
}
