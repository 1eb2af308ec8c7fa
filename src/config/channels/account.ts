/** What every chat account has, whatever its platform. */
import { z } from "zod";

import { duration, id, text } from "../values.ts";

export const ids = z.array(id).default([]);

const modelOverride = z.strictObject({
  llm_provider: text.optional().describe("In place of the agent's provider."),
  llm_model: text
    .optional()
    .describe("In place of the agent's model. A user's beats a chat's, which beats the account's."),
});
export type ModelOverride = z.output<typeof modelOverride>;

export const account = z.strictObject({
  allowed_users: ids.describe("Members: ids, `@usernames` or globs. The first is the owner. Empty means nobody."),
  owners: z.array(id).optional().describe("The owners, in place of the first of `allowed_users`."),
  first_sender_is_owner: z.boolean().default(false).describe("With no owner yet, whoever first writes in private."),
  dm_policy: z
    .enum(["allowlist", "pairing", "open", "disabled"])
    .default("allowlist")
    .describe("Who is answered in private."),
  group_policy: z
    .enum(["known", "allowlist", "open", "disabled"])
    .default("known")
    .describe("Who is answered in groups."),
  group_allowlist: ids.describe("When not empty, the only groups that are answered."),
  mention_mode: z.enum(["mention", "always", "none"]).default("mention").describe("Which group messages are answered."),
  no_mention_users: ids.describe("People who need not mention the bot in groups."),
  interrupt_on_new_message: z.boolean().default(false).describe("A new message cancels its sender's unfinished turn."),
  stream: z.boolean().default(true).describe("Show the reply as it is written, by editing one message."),
  stream_interval: duration.prefault("1s").describe("The least time between two edits of a streaming reply."),
  stream_min_chars: z.int().min(1).default(30).describe("How much text a streaming reply needs before it appears."),
  ack_reaction: text.optional().describe("An emoji, such as 👀, to put on each accepted message."),
  reply_to: z.boolean().default(false).describe("Send each answer as a reply to its question."),
  link_previews: z.boolean().default(false).describe("Let the platform fetch links in replies, which can leak data."),
  pace_sends: z.boolean().default(true).describe("Space out sends to the platform's limits. A 429 is always obeyed."),
  ...modelOverride.shape,
  chats: z.record(z.string(), modelOverride).default({}),
  users: z.record(z.string(), modelOverride).default({}),
});

/** The lists of people, for a platform on which an entry of any other form would match nobody, or the wrong people. */
export function listsOf(form: RegExp, advice: string, described: string): Pick<typeof account.shape, ListKey> {
  const entries = z.array(id.refine((entry) => form.test(entry), advice));
  const { owners, no_mention_users } = account.shape;
  return {
    allowed_users: entries.default([]).describe(`Members: ${described}. The first is the owner. Empty means nobody.`),
    owners: entries.optional().describe(owners.description ?? ""),
    no_mention_users: entries.default([]).describe(no_mention_users.description ?? ""),
  };
}
type ListKey = "allowed_users" | "owners" | "no_mention_users";

export interface AccountConfig extends z.output<typeof account> {
  /** Further lists that a group must be on, where the platform has them. */
  readonly guild_allowlist?: readonly string[];
  readonly channel_allowlist?: readonly string[];
}
