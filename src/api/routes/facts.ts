import { z } from "zod";
import { formatAddress } from "../../config/address.ts";
import { Refusal } from "../../config/refusal.ts";
import { circlesFor, OWNER_CIRCLE } from "../../memory/circles.ts";
import { erase } from "../../memory/erase.ts";
import type { Fact, Facts, Scope } from "../../memory/facts.ts";
import type { People, Person } from "../../people/people.ts";
import type { Store } from "../../store/store.ts";
import { pageSize, type Route, route, skipped } from "../route.ts";

const factQuery = z.object({
  q: z.string().trim().toLowerCase().max(200).default(""),
  agent: z.string().max(64).optional(),
  limit: pageSize(200),
  offset: skipped,
});

export interface FactInfo extends Fact {
  /** The person whose private circle it is in. Null for a group's. */
  readonly person: string | null;
}

export interface FactParts {
  readonly store: Store;
  readonly people: People;
  readonly facts: Facts;
}

export function factRoutes({ store, people, facts }: FactParts): Route[] {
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
