import { z } from "zod";
import { account } from "./account.ts";
import { graphId, metaApp } from "./meta.ts";

/** WhatsApp knows a person by the digits of their number alone. */
function digitsOf(entry: string): string {
  return /^\+?[\d(][\d*? ().-]*$/.test(entry) ? entry.replace(/[+ ().-]/g, "") : entry;
}

export const whatsappAccount = z
  .strictObject({
    phone_number_id: graphId.describe("The id that Meta gives the bot's number. It is not the number."),
    ...metaApp.shape,
    ...account.shape,
  })
  .overwrite((config) => ({
    ...config,
    allowed_users: config.allowed_users.map(digitsOf),
    ...(config.owners && { owners: config.owners.map(digitsOf) }),
    users: Object.fromEntries(Object.entries(config.users).map(([entry, model]) => [digitsOf(entry), model])),
  }));
export type WhatsAppConfig = z.output<typeof whatsappAccount>;
