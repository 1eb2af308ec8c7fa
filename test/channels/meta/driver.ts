import { APP, type FakeGraph, type Fault, type Sent } from "../../fakes/meta/graph.ts";
import type { Driver, Saying, Who } from "../platform.ts";

export const nameOf = (who: Who) => who[0].toUpperCase() + who.slice(1);

/** All that differs between the two drivers. Each function gives a delivery's body. */
interface Dialect {
  ids: object;
  users: Record<Who, string>;
  faults: { rate_limit: Fault; refused: Fault };
  said(text: string, saying: Saying & { from: Who; at?: number }): { id: string; payload: object };
  pressed(message: Sent, label: string, who: Who): object;
  reacted(message: Sent, emoji: string | undefined, who: Who): object;
}

export async function driverFor<Fake extends FakeGraph>(fake: Fake, dialect: Dialect) {
  await fake.up();
  const { users } = dialect;
  const section = { ...dialect.ids, ...APP, api_root: `${fake.origin}/v25.0` };
  let last: object;
  const say = (text: string, saying: Saying = {}) => {
    const { id, payload } = dialect.said(text, { from: "owner", ...saying });
    last = payload;
    fake.deliver(payload);
    return id;
  };

  return {
    fake,
    /** The body of a delivery from the owner, for a test to post itself. */
    written: (text: string, at?: number) => dialect.said(text, { from: "owner", at }).payload,
    section,
    refusedSection: { ...section, access_token: "EAAG-another-token" },
    users,
    refused: fake.refused,
    acked: fake.acked,
    sendTimes: fake.sendTimes,
    toasts: [],
    chat: (_where, who = "owner") => users[who],
    deliverTo: (url) => void fake.subscribe(url),
    say,
    redeliver: () => fake.deliver(last),
    command: (name, argument = "", saying = {}) => void say(`/${name} ${argument}`.trim(), saying),
    press: (message, label, who) => fake.deliver(dialect.pressed(message, label, who)),
    react: (message, emoji, who) => fake.deliver(dialect.reacted(message, emoji, who)),
    seen: (_where, who = "owner") => fake.sent.filter(({ to }) => to === users[who]),
    failNextSend: (fault) => void fake.faults.push(dialect.faults[fault] ?? "hang"),
    down: () => fake.down(),
    up: () => fake.up(),
    close: () => fake.close(),
    get connected() {
      return fake.subscribed;
    },
    get acknowledged() {
      return fake.pending.length === 0;
    },
    get typed() {
      return fake.typed;
    },
    get menu() {
      return fake.menu;
    },
  } satisfies Driver;
}
