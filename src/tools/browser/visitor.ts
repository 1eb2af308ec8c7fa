/** Whose session a call uses, and where it may go. Pure. */

import { join } from "node:path";
import { profilesFolder } from "../../config/browser-schema.ts";
import type { Config } from "../../config/load.ts";
import { sha256 } from "../../config/sha256.ts";
import { OWNER_CIRCLE } from "../../memory/circles.ts";
import type { ToolContext } from "../tool.ts";
import { isListedHost, isNamedHost, isPrivateLiteral } from "../web/addresses.ts";

/** One list for each agent that the task has passed through. All must agree. An empty one allows any public host. */
export type Allowlists = readonly (readonly string[])[];

export interface Visitor {
  /** Names the session. */
  readonly key: string;
  /** Names the person, who may have a session in each of several conversations. */
  readonly holder: string;
  readonly allowlists: Allowlists;
  /** The file that keeps their logins, if any does. */
  readonly profile: string | undefined;
}

export function visitorOf({ agent, chain, session, circles, speaker }: ToolContext, config: Config): Visitor {
  const { allowed_domains, url_allowlist, profile_dir } = config.browser;
  const entries = chain.map((each) => config.agents.find(({ name }) => name === each));
  // In a group, others read the page and steer the agent, so nobody brings their private logins there.
  const inPrivate = circles.includes(OWNER_CIRCLE) ? OWNER_CIRCLE : circles[0];
  const holder = speaker.inGroup ? `${circles[0]} ${speaker.person ?? speaker.name}` : inPrivate;
  const file = `${sha256(holder).slice(0, 16)}.json`;
  const keepsLogins = entries.every((entry) => entry?.browser_profile ?? profile_dir !== undefined);
  return {
    key: JSON.stringify([session, chain, holder]),
    holder,
    allowlists: entries.map((entry) =>
      entry?.browser_url_allowlist?.length
        ? entry.browser_url_allowlist
        : [...allowed_domains, ...url_allowlist.domains],
    ),
    profile: keepsLogins ? join(profilesFolder(config), agent, file) : undefined,
  };
}

export type Block = "unlisted" | "private";

/** As far as the name tells. `if public` leaves it to the addresses that the name turns out to have. */
export function passageTo(url: URL, allowlists: Allowlists): Block | "if public" | "free" {
  if (!allowlists.every((hosts) => hosts.length === 0 || isListedHost(hosts, url))) return "unlisted";
  if (allowlists.every((hosts) => isNamedHost(hosts, url))) return "free";
  return isPrivateLiteral(url) ? "private" : "if public";
}

export function describeBlock({ host }: URL, block: Block): string {
  return block === "unlisted"
    ? `${host} was blocked: it is not among the allowed domains. An owner can add it to the config.`
    : `${host} was blocked: it is a private address. An owner can name it in full among the allowed domains.`;
}
