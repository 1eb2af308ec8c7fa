import { z } from "zod";
import { account } from "./account.ts";
import { graphId, metaApp } from "./meta.ts";

export const messengerAccount = z.strictObject({
  page_id: graphId.describe("The id of the Facebook Page that people write to."),
  ...metaApp.shape,
  ...account.shape,
});
export type MessengerConfig = z.output<typeof messengerAccount>;
