/** What the agents keep beside their conversations: facts, and their key-value entries. */
import { z } from "zod";
import type { Roster } from "../../agent/roster.ts";
import { formatAddress } from "../../config/address.ts";
import type { Live } from "../../config/live.ts";
import { Refusal } from "../../config/refusal.ts";
import { duration } from "../../config/values.ts";
import { circlesFor, OWNER_CIRCLE } from "../../memory/circles.ts";
import { erase } from "../../memory/erase.ts";
import type { Fact, Facts, Scope } from "../../memory/facts.ts";
import type { Kv, KvEntry } from "../../memory/kv.ts";
import type { People, Person } from "../../people/people.ts";
import type { Store } from "../../store/store.ts";
import { MAX_TTL_MS } from "../../tools/kv-tools.ts";
import { checked } from "../body.ts";
import { pageSize, type Route, route, skipped } from "../route.ts";

const WHOLE_VALUE = 2 ** 31 - 1;

const factQuery = z.object({
  q: z.string().trim().toLowerCase().max(200).default(""),
  agent: z.string().max(64).optional(),
  limit: pageSize(200),
  offset: skipped,
});
const kvQuery = z.object({ prefix: z.string().max(256).default(""), limit: pageSize(1000), offset: skipped });
const kvKey = z.object({ key: z.string().min(1).max(256) });
const kvValue = z.object({
  value: z.string().describe("Up to `kv.max_value_bytes`"),
  ttl: z
    .literal("")
    .transform(() => 0)
    .or(duration.refine((ms) => ms <= MAX_TTL_MS, "use at most 100 years"))
    .nullish(),
});

export interface FactInfo extends Fact {
  /** The person whose private circle it is in. Null for a group's. */
  readonly person: string | null;
}

export interface KvList {
  /** Setting a key replaces its entry, so `createdAt` is `updatedAt`. */
  readonly entries: readonly (KvEntry & { readonly createdAt: number })[];
}

export interface MemoryParts {
  readonly store: Store;
  readonly roster: Live<Roster>;
  readonly people: People;
  readonly facts: Facts;
  readonly kv: Kv;
}

export function factRoutes({ store, people, facts }: MemoryParts): Route[] {
  const everyone = (agent?: string): Scope => ({ agent, circles: [OWNER_CIRCLE, ...facts.circles()] });
  const peopleByCircle = (): Map<string, Person | undefined> => {
    const chats = people
      .all()
      .flatMap((person) =>
        person.identities.flatMap(({ account, chat }): [string, Person][] =>
          chat ? [[formatAddress({ account, chat }), person]] : [],
        ),
      );
    return new Map([[OWNER_CIRCLE, people.firstOwner()], ...chats]);
  };
  return [
    route(
      "GET facts",
      { scope: "sessions:read", summary: "What the agents remember, newest first", query: factQuery },
      ({ query: { q, agent, limit, offset } }): FactInfo[] => {
        const known = peopleByCircle();
        return facts
          .current(everyone(agent))
          .filter(({ text }) => text?.toLowerCase().includes(q))
          .reverse()
          .slice(offset, offset + limit)
          .map((fact) => ({ ...fact, person: known.get(fact.circle)?.name ?? null }));
      },
    ),
    route(
      "DELETE facts/:id",
      { scope: "sessions:write", summary: "Erase a fact for good, as /forget does", status: 204 },
      ({ param }) => {
        const versions = facts.history(everyone()).filter(({ id }) => String(id) === param("id"));
        const circle = versions[0]?.circle;
        if (circle === undefined) throw new Refusal("There is no fact with that number.", "not_found");
        const readers = circlesFor(circle, { person: peopleByCircle().get(circle)?.id }, people);
        store.transaction(() => erase(store, facts, versions, readers));
      },
    ),
  ];
}

export function kvRoutes({ roster, kv }: MemoryParts): Route[] {
  const [read, write] = ["kv:read", "kv:write"] as const;
  const placeOf = (param: (name: string) => string): [agent: string, key: string] => [
    roster().get(param("agent")).name,
    checked({ key: param("key") }, kvKey).key,
  ];
  return [
    route(
      "GET kv/:agent",
      { scope: read, summary: "List an agent's key-value entries", query: kvQuery },
      ({ param, query: { prefix, limit, offset } }): KvList => ({
        entries: kv
          .list(roster().get(param("agent")).name, prefix, Date.now(), WHOLE_VALUE)
          .slice(offset, offset + limit)
          .map((entry) => ({ ...entry, createdAt: entry.updatedAt })),
      }),
    ),
    route("GET kv/:agent/:key", { scope: read, summary: "One key's value" }, ({ param }) => {
      const value = kv.get(...placeOf(param), Date.now());
      if (value === undefined) throw new Refusal("There is no such key.", "not_found");
      return { key: param("key"), value };
    }),
    route("PUT kv/:agent/:key", { scope: write, summary: "Set a key", body: kvValue }, ({ param, body }) => {
      kv.set(...placeOf(param), body.value, Date.now(), body.ttl ?? 0);
      return { key: param("key"), value: body.value };
    }),
    route("DELETE kv/:agent/:key", { scope: write, summary: "Delete a key", status: 204 }, ({ param }) => {
      kv.delete(...placeOf(param), Date.now());
    }),
  ];
}
