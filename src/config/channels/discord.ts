import { z } from "zod";
import { parsed, secret, url } from "../values.ts";
import { account, ids } from "./account.ts";

const publicKey = parsed(
  (value) => /^[\da-f]{64}$/i.exec(value)?.[0],
  "is not 64 hex digits. Copy Public Key from the application's first page in the Developer Portal.",
);

export const discordAccount = z
  .strictObject({
    token: secret.describe("The bot's token, from the Developer Portal."),
    api_root: url.prefault("https://discord.com/api").describe("Another server that speaks Discord's API."),
    guild_allowlist: ids.describe("When not empty, the only servers that are answered."),
    channel_allowlist: ids.describe("When not empty, the only server channels that are answered, with their threads."),
    public_key: publicKey.optional().describe("The application's, to take commands and button presses by webhook."),
    gateway: z.boolean().default(true).describe("Set to false, with `public_key`, to hear only those and not connect."),
    ...account.shape,
  })
  .refine(({ gateway, public_key }) => gateway || public_key, { path: ["public_key"] });
export type DiscordConfig = z.output<typeof discordAccount>;
