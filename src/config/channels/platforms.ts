import { z } from "zod";
import type { Table } from "../document.ts";
import type { KeyPath } from "../problem.ts";
import { discordAccount } from "./discord.ts";
import { emailAccount } from "./email.ts";
import { matrixAccount } from "./matrix.ts";
import { messengerAccount } from "./messenger.ts";
import { section, splitSection } from "./section.ts";
import { signalAccount } from "./signal.ts";
import { slackAccount } from "./slack.ts";
import { telegramAccount } from "./telegram.ts";
import { whatsappAccount } from "./whatsapp.ts";

/** Each platform's schema for one account. `channels/accounts.ts` names its code. */
const ACCOUNTS = {
  telegram: telegramAccount,
  discord: discordAccount,
  slack: slackAccount,
  whatsapp: whatsappAccount,
  messenger: messengerAccount,
  matrix: matrixAccount,
  signal: signalAccount,
  email: emailAccount,
};

export type Platform = keyof typeof ACCOUNTS;
export type ConfigOf<P extends Platform> = z.output<(typeof ACCOUNTS)[P]>;

export const PLATFORMS = Object.keys(ACCOUNTS) as Platform[];

/** `Object.fromEntries` forgets which value belongs to which key. */
export const PLATFORM_SECTIONS = Object.fromEntries(
  PLATFORMS.map((platform) => [platform, section<unknown>(platform, ACCOUNTS[platform])]),
) as { [P in Platform]: z.ZodType<Record<string, ConfigOf<P>>> };

/** The same sections as a person writes them, for messages and the reference page. */
export function writtenSections(): Record<string, z.ZodType> {
  return Object.fromEntries(
    Object.entries(ACCOUNTS).map(([platform, one]) => [
      platform,
      z.strictObject({ ...one.shape, accounts: z.record(z.string(), one).optional() }).optional(),
    ]),
  );
}

/** The accounts that a document mentions, valid or not. */
export function accountsWritten(document: Table): { name: string; path: KeyPath }[] {
  return PLATFORMS.filter((platform) => platform in document).flatMap((platform) =>
    splitSection(document[platform]).map(({ suffix, path }) => ({
      name: platform + suffix,
      path: [platform, ...path],
    })),
  );
}
