import { plannedAccounts } from "../../../src/channels/accounts.ts";
import { PLATFORM_SECTIONS } from "../../../src/config/channels/platforms.ts";
import { signed } from "../../fakes/meta/graph.ts";
import { strictly } from "../../support/world.ts";
import { PLATFORMS } from "../platforms.ts";

export const signal = new AbortController().signal;

/** A channel and its fake, with no daemon. `told` is what the channel has passed on. */
export async function channelOn(platform: string, settings = {}) {
  const app = strictly(await PLATFORMS[platform].start());
  const sections = Object.entries(PLATFORM_SECTIONS).map(([name, section]) => [
    name,
    section.parse(name === platform ? { ...app.section, ...settings } : undefined),
  ]);
  const [plan] = plannedAccounts(Object.fromEntries(sections));
  const channel = await plan.open(new Map());
  const told = [];
  const tell = (event) => told.push(event);
  const host = { signal, receive: (messages) => told.push(...messages), press: tell, rate: tell, bounce: tell };
  const accept = (payload: object) => channel.webhook.accept({ body: Buffer.from(signed(payload).body) }, host);
  return { app, fake: app.fake, channel, told, accept, to: { account: platform, chat: app.users.owner } };
}
