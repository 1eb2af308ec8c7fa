/** Meta's webhooks: a handshake, and then signed batches of events. */
import type { z } from "zod";
import type { MetaApp } from "../../config/channels/meta.ts";
import { jsonIn } from "../../config/lenient.ts";
import type { ChannelHost, Delivery, Webhook } from "../channel.ts";
import { hmac, isSame } from "../deliveries.ts";

/** For Meta's last try to arrive, and for a clock that is a little ahead. */
const GRACE_MS = 3_600_000;

export interface Batches<Event> {
  /** How long Meta goes on trying a delivery. */
  readonly retriedForMs: number;
  /** Those of a delivery's events that are for this account. */
  readonly events: z.ZodType<readonly Event[]>;
  /** Is given them oldest first. */
  accept(events: readonly Event[], host: ChannelHost): void | Promise<void>;
}

/** An event's `at` is in milliseconds since the epoch. */
export function metaWebhook<Event extends { readonly at: number }>(
  { app_secret, verify_token }: MetaApp,
  batches: Batches<Event>,
): Webhook {
  const eventsIn = ({ body }: Delivery): Event[] =>
    batches.events.safeParse(jsonIn(body)).data?.toSorted((a, b) => a.at - b.at) ?? [];
  return {
    challenge(query) {
      const isOurs = isSame(query.get("hub.verify_token"), verify_token.reveal());
      return isOurs && query.get("hub.mode") === "subscribe" ? (query.get("hub.challenge") ?? undefined) : undefined;
    },
    isGenuine: ({ headers, body }) => isSame(headers.get("x-hub-signature-256"), `sha256=${hmac(app_secret, body)}`),
    // The signature has no time of its own, but it covers the events', and a batch is no older than its newest.
    isFresh: (delivery, now) => now - (eventsIn(delivery).at(-1)?.at ?? now) <= batches.retriedForMs + GRACE_MS,
    accept: (delivery, host) => batches.accept(eventsIn(delivery), host),
  };
}
