/** What WhatsApp and Messenger share: both are reached through an app on Meta's Graph API. */
import { z } from "zod";
import { id, secret, url } from "../values.ts";

export const graphId = id.refine((value) => /^\d+$/.test(value), "is not one of Meta's ids, which are all digits.");

export const metaApp = z.strictObject({
  access_token: secret.describe("A system user's token for WhatsApp, and the Page's token for Messenger."),
  app_secret: secret.describe("From the app's Basic settings. It proves that a delivery is Meta's."),
  verify_token: secret.describe("Any secret of your own, which you also enter beside the webhook's address."),
  api_root: url.prefault("https://graph.facebook.com/v25.0").describe("The Graph API, with its version."),
});
export type MetaApp = z.output<typeof metaApp>;
