import type { AccountConfig } from "../config/channels/account.ts";
import { type ConfigOf, PLATFORMS, type Platform } from "../config/channels/platforms.ts";
import type { Channel, ChannelMemory } from "./channel.ts";

/** One bot on one platform. */
export interface Account {
  readonly name: string;
  readonly settings: AccountConfig;
  readonly channel: Channel;
}

export type Accounts = ReadonlyMap<string, Account>;

/** An account that is configured, and whose platform's code may not be loaded yet. */
export interface AccountPlan extends Omit<Account, "channel"> {
  open(memory: ChannelMemory): Promise<Channel>;
}

/** For trying an account out, with no trace in what the running one remembers. */
export const NO_MEMORY: ChannelMemory = {
  get: () => undefined,
  set() {},
  entries: () => [],
  knows: () => false,
  moved() {},
};

type ChannelClass<Config> = new (account: string, config: Config, memory: ChannelMemory) => Channel;
type Sections = { readonly [P in Platform]: Readonly<Record<string, ConfigOf<P>>> };

/** A platform's code, and its client library, is imported only when one of its accounts is opened. */
const CHANNELS: { readonly [P in Platform]: () => Promise<ChannelClass<ConfigOf<P>>> } = {
  telegram: async () => (await import("./telegram/telegram.ts")).TelegramChannel,
  discord: async () => (await import("./discord/discord.ts")).DiscordChannel,
  slack: async () => (await import("./slack/slack.ts")).SlackChannel,
  whatsapp: async () => (await import("./whatsapp/whatsapp.ts")).WhatsAppChannel,
  messenger: async () => (await import("./messenger/messenger.ts")).MessengerChannel,
  matrix: async () => (await import("./matrix/matrix.ts")).MatrixChannel,
  signal: async () => (await import("./signal/signal.ts")).SignalChannel,
  email: async () => (await import("./email/email.ts")).EmailChannel,
};

export function plannedAccounts(sections: Sections): AccountPlan[] {
  const plansOn = <P extends Platform>(platform: P): AccountPlan[] =>
    Object.entries<ConfigOf<P>>(sections[platform]).map(([name, settings]) => ({
      name,
      settings,
      open: async (memory) => new (await CHANNELS[platform]())(name, settings, memory),
    }));
  return PLATFORMS.flatMap(plansOn);
}

/** What to type before a command so that it works on each of these accounts. */
export function prefixOn(accounts: Iterable<Account>): string {
  return Array.from(accounts, ({ channel }) => channel.commandPrefix).find(Boolean) ?? "/";
}
