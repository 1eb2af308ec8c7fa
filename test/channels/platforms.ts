import { startDiscord } from "./discord/driver.ts";
import type { Ability, Driver } from "./platform.ts";
import { startSlack } from "./slack/driver.ts";
import { startTelegram } from "./telegram/driver.ts";

/** `lacks` is what the platform itself does not have. The contract holds it to everything else. */
export const PLATFORMS: Record<string, { start(): Promise<Driver>; lacks: Ability[] }> = {
  telegram: { start: startTelegram, lacks: [] },
  slack: { start: startSlack, lacks: [] },
  discord: { start: startDiscord, lacks: [] },
};

export const abilitiesOf = (platform: string) => (ability: Ability) => !PLATFORMS[platform].lacks.includes(ability);
