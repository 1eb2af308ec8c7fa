import { startDiscord } from "./discord/driver.ts";
import { startEmail } from "./email/driver.ts";
import { startMatrix } from "./matrix/driver.ts";
import { startMessenger } from "./messenger/driver.ts";
import type { Ability, Driver } from "./platform.ts";
import { startSignal } from "./signal/driver.ts";
import { startSlack } from "./slack/driver.ts";
import { startTelegram } from "./telegram/driver.ts";
import { startWhatsApp } from "./whatsapp/driver.ts";

/** `lacks` is what the platform itself does not have. The contract holds it to everything else. */
export const PLATFORMS: Record<string, { start(): Promise<Driver>; lacks: Ability[] }> = {
  telegram: { start: startTelegram, lacks: [] },
  slack: { start: startSlack, lacks: [] },
  discord: { start: startDiscord, lacks: [] },
  whatsapp: { start: startWhatsApp, lacks: ["groups", "threads", "edits", "toasts", "retryAfter"] },
  messenger: {
    start: startMessenger,
    lacks: ["groups", "threads", "edits", "markup", "toasts", "sizes", "retryAfter"],
  },
  matrix: { start: startMatrix, lacks: ["buttons", "toasts", "bots"] },
  // Signal's apps drop an eleventh edit without a word, so a reply cannot be entrusted to one.
  signal: { start: startSignal, lacks: ["threads", "edits", "buttons", "toasts", "bots"] },
  email: {
    start: startEmail,
    lacks: ["groups", "edits", "typing", "parts", "buttons", "toasts", "reactions", "retryAfter", "authority", "voice"],
  },
};

export const abilitiesOf = (platform: string) => (ability: Ability) => !PLATFORMS[platform].lacks.includes(ability);
