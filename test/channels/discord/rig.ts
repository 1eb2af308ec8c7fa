import { expect } from "vitest";
import type { ChannelHost } from "../../../src/channels/channel.ts";
import { DiscordChannel } from "../../../src/channels/discord/discord.ts";
import { discordAccount } from "../../../src/config/channels/discord.ts";
import { strictly } from "../../support/world.ts";
import { bareHost } from "../bare.ts";
import { type DiscordDriver, startDiscord } from "./driver.ts";

/** The channel without a daemon around it, for what only its host could see or cause. It accepts all but strangers. */
export async function startRig() {
  const app: DiscordDriver = strictly(await startDiscord());
  const { memory, ...bare } = bareHost(({ sender }) => sender.id !== app.users.stranger);
  /** A further one is as after a restart: it shares only the memory. */
  const newChannel = (): DiscordChannel => new DiscordChannel("discord", discordAccount.parse(app.section), memory);

  const connect = async (channel = newChannel(), host: Partial<ChannelHost> = {}) => {
    await expect.poll(() => app.connected).toBe(false);
    const run = bare.listen(channel, host);
    await expect.poll(() => app.connected).toBe(true);
    return run;
  };
  return { ...bare, app, fake: app.fake, newChannel, connect };
}
