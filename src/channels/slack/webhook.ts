/** The Events API: Slack posts events as JSON, and slash commands and button presses as forms. */
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import type { Secret } from "../../config/secret.ts";
import type { Delivery, Webhook } from "../channel.ts";
import { hmac, isRecent, isSame } from "../deliveries.ts";
import type { Accept } from "./intake.ts";

const TIMESTAMP = "x-slack-request-timestamp";

const verification = z.object({ type: z.literal("url_verification"), challenge: z.string() });

export function slackWebhook(secret: Secret, accept: Accept): Webhook {
  return {
    isGenuine: ({ headers, body }) =>
      isSame(headers.get("x-slack-signature"), `v0=${hmac(secret, `v0:${headers.get(TIMESTAMP)}:`, body)}`),
    isFresh: ({ headers }, now) => isRecent(headers.get(TIMESTAMP), now),
    accept(delivery) {
      const content = decode(delivery);
      const challenge = verification.safeParse(content).data?.challenge;
      return challenge === undefined ? accept(content) : { challenge };
    },
  };
}

function decode({ headers, body }: Delivery): unknown {
  const isForm = headers.get("content-type")?.startsWith("application/x-www-form-urlencoded");
  const form = isForm ? new URLSearchParams(body.toString()) : undefined;
  return form && !form.has("payload") ? Object.fromEntries(form) : jsonIn(form?.get("payload") ?? body);
}
