/** Slash commands and button presses, which Discord calls interactions. */
import {
  ApplicationCommandOptionType,
  ApplicationIntegrationType,
  InteractionContextType,
  InteractionResponseType,
  MessageFlags,
  type RESTPostAPIInteractionCallbackJSONBody,
  type RESTPutAPIApplicationCommandsJSONBody,
  RequestMethod,
  Routes,
} from "discord.js";
import { z } from "zod";
import type { Incoming, MenuEntry, Press } from "../channel.ts";
import { plain } from "../text/rich-text.ts";
import type { DiscordClient } from "./client.ts";
import { placeOf } from "./directory.ts";
import { type Names, plainText, senderOf } from "./incoming.ts";
import { toMarkdown } from "./markdown.ts";
import { clip, NO_PINGS } from "./outgoing.ts";
import type { Interaction } from "./wire.ts";

const MAX_DESCRIPTION_CHARS = 100;
const MAX_NOTE_CHARS = 500;

/** A command's argument is free text, so each has the same one optional field. */
export function slashCommands(menu: readonly MenuEntry[]): RESTPutAPIApplicationCommandsJSONBody {
  return menu.map(({ name, description }) => ({
    name,
    description: clip(description.trim() || name, MAX_DESCRIPTION_CHARS),
    options: [{ type: ApplicationCommandOptionType.String, name: "text", description: "What follows the command" }],
    contexts: [InteractionContextType.Guild, InteractionContextType.BotDM],
    integration_types: [ApplicationIntegrationType.GuildInstall],
  }));
}

export function readInteraction(interaction: Interaction, names: Names): Incoming | Press | undefined {
  const { id, channel, guild_id, member, data } = interaction;
  const user = member?.user ?? interaction.user;
  if (!user) return undefined;
  const origin = { ...placeOf({ ...channel, guild_id }), sender: senderOf(user) };
  if ("custom_id" in data) return { ...origin, data: data.custom_id };
  const content = [`/${data.name}`, ...data.options.map(({ value }) => value)].join(" ");
  return { ...origin, key: id, text: plainText({ content, mentions: [] }, names), addressed: true };
}

/**
 * Answers for good, with a note that only its user sees. A deferred answer would show "thinking…"
 * until it was edited, and a crash would leave it so. A command's reply comes as an ordinary message.
 */
export function privateNote(note: string): RESTPostAPIInteractionCallbackJSONBody {
  return {
    type: InteractionResponseType.ChannelMessageWithSource,
    data: {
      content: toMarkdown(plain(clip(note, MAX_NOTE_CHARS))),
      flags: MessageFlags.Ephemeral,
      allowed_mentions: NO_PINGS,
    },
  };
}

/** For an interaction that came over the gateway. */
export async function acknowledge(
  client: DiscordClient,
  { id, token }: Interaction,
  note: string,
  signal: AbortSignal,
): Promise<void> {
  const route = Routes.interactionCallback(id, token);
  await client.call({ method: RequestMethod.Post, route, body: privateNote(note), auth: false }, z.unknown(), signal);
}
