import { z } from "zod";
import { Secret } from "../secret.ts";
import { parsed, secret, url } from "../values.ts";
import { account } from "./account.ts";

/** A secret, since it may hold a password. */
const proxy = parsed(
  (value) => (/^https?:\/\//i.test(value) && URL.canParse(value) ? new Secret(value) : undefined),
  'is not an HTTP proxy. Write it like "http://127.0.0.1:3128".',
);

const webhookSecret = parsed(
  (value) => (/^[\w-]{16,256}$/.test(value) ? new Secret(value) : undefined),
  "must be 16 to 256 letters, digits, - and _. `openssl rand -hex 32` makes one.",
);

export const telegramAccount = z
  .strictObject({
    token: secret.describe("The bot's token, from @BotFather."),
    api_root: url.prefault("https://api.telegram.org").describe("A local Bot API server."),
    proxy: proxy.optional().describe("An HTTP proxy to reach Telegram through."),
    ipv4_only: z.boolean().default(false).describe("For a machine whose IPv6 is set up but leads nowhere."),
    webhook_url: url.optional().describe("Have Telegram post to this public address, in place of polling."),
    webhook_secret: webhookSecret.optional().describe("With `webhook_url`: what Telegram proves itself with."),
    ...account.shape,
  })
  .refine(({ webhook_url, webhook_secret }) => !webhook_url || webhook_secret, { path: ["webhook_secret"] });
export type TelegramConfig = z.output<typeof telegramAccount>;
