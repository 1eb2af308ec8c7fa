import { z } from "zod";
import type { Roster } from "../../agent/roster.ts";
import type { Live } from "../../config/live.ts";
import { Refusal } from "../../config/refusal.ts";
import { duration } from "../../config/values.ts";
import type { Kv, KvEntry } from "../../memory/kv.ts";
import { MAX_TTL_MS } from "../../tools/kv-tools.ts";
import { checked } from "../body.ts";
import { pageSize, type Route, route, skipped } from "../route.ts";

const WHOLE_VALUE = 2 ** 31 - 1;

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

export interface KvList {
  /** Setting a key replaces its entry, so `createdAt` is `updatedAt`. */
  readonly entries: readonly (KvEntry & { readonly createdAt: number })[];
}

export interface KvParts {
  readonly roster: Live<Roster>;
  readonly kv: Kv;
}

export function kvRoutes({ roster, kv }: KvParts): Route[] {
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
