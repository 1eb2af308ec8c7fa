/** The Interactions Endpoint: Discord posts slash commands and button presses, and takes the answer from our response. */
import { createPublicKey, verify } from "node:crypto";
import { InteractionResponseType, InteractionType } from "discord.js";
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import type { Webhook } from "../channel.ts";
import { isRecent } from "../deliveries.ts";
import type { Intake } from "./intake.ts";
import { privateNote } from "./interactions.ts";
import { interaction } from "./wire.ts";

const TIMESTAMP = "x-signature-timestamp";

const ping = z.object({ type: z.literal(InteractionType.Ping) });

export function discordWebhook(publicKey: string, intake: Intake): Webhook {
  const x = Buffer.from(publicKey, "hex").toString("base64url");
  const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
  return {
    isGenuine({ headers, body }) {
      const signed = Buffer.concat([Buffer.from(headers.get(TIMESTAMP) ?? ""), body]);
      const signature = headers.get("x-signature-ed25519") ?? "";
      return /^[\da-f]{128}$/i.test(signature) && verify(null, signed, key, Buffer.from(signature, "hex"));
    },
    isFresh: ({ headers }, now) => isRecent(headers.get(TIMESTAMP), now),
    accept({ body }, host) {
      const content = jsonIn(body);
      if (ping.safeParse(content).success) return { type: InteractionResponseType.Pong };
      const { data } = interaction.safeParse(content);
      return privateNote((data && intake.interact(data, host)) ?? "I can't read that.");
    },
  };
}
