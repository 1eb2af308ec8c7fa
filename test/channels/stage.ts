import { expect } from "vitest";
import { Install } from "../support/install.ts";
import { MODEL_KEY, merge, PROVIDERS, startModel, strictly } from "../support/world.ts";
import type { Driver, Saying } from "./platform.ts";
import { PLATFORMS } from "./platforms.ts";

export function sectionFor(app: Driver) {
  const { owner, member, bot } = app.users;
  return { ...app.section, allowed_users: [owner, member, bot], pace_sends: false };
}

/** A daemon on one platform, connected. `settings` go into that platform's section, and `more` into the config. */
export async function onPlatform(
  platform: string,
  settings: object | ((app: Driver) => object) = {},
  more = {},
  env = {},
) {
  const app: Driver = strictly(await PLATFORMS[platform].start());
  const model = await startModel();
  const daemon = new Install();
  const section = merge(sectionFor(app), typeof settings === "function" ? settings(app) : settings);
  Object.assign(daemon.env, { MODEL_KEY }, env);
  daemon.write("config.toml", merge({ [platform]: section, llm: PROVIDERS.openai(model.url) }, more));
  const start = async () => {
    await daemon.start();
    app.deliverTo?.(await daemon.webhookUrl(platform));
    await expect.poll(() => app.connected).toBe(true);
  };
  await start();

  const texts = (...place: Parameters<Driver["seen"]>) => expect.poll(() => app.seen(...place).map(({ text }) => text));
  /** Says something, and gives the next message of the bot's in that place. */
  const ask = async (text: string, saying: Saying = {}) => {
    const seen = () => app.seen(saying.where, saying.from);
    const before = seen().length;
    app.say(text, saying);
    await expect.poll(() => seen().length).toBeGreaterThan(before);
    return seen()[before];
  };
  return { app, model, daemon, start, ask, texts };
}
