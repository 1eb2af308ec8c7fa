import { z } from "zod";
import { secret, url } from "../values.ts";
import { account, listsOf } from "./account.ts";

/** Anyone can run a homeserver and give it any user, so no glob may reach into the server's name. */
const USER = /^@[^\s:]+:(?!\d+$)([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i;

export const matrixAccount = z.strictObject({
  homeserver: url.describe("The address of the bot's homeserver, such as `https://matrix-client.matrix.org`."),
  access_token: secret.describe("From logging in as the bot's user."),
  ...account.shape,
  ...listsOf(
    USER,
    'is not a Matrix id with its homeserver spelt out. Write it like "@alice:example.org" or "@*:example.org".',
    "ids such as `@alice:example.org`, or globs such as `@*:example.org`",
  ),
});
export type MatrixConfig = z.output<typeof matrixAccount>;
