import { ApplicationFlags, MessageFlags } from "discord.js";
import type { z } from "zod";
import * as forms from "./forms.ts";
import { invalidForm, Refusal } from "./refusal.ts";
import type { Channel, Message, Upload, World } from "./world.ts";

const MAX_UPLOAD_BYTES = 10 * 2 ** 20;
const INTERACTION_LIFE_MS = 3000;

export interface ApiRequest {
  /** The values of the path's placeholders, in order. */
  ids: string[];
  query: URLSearchParams;
  body: unknown;
  uploads: Upload[];
}

export interface Route {
  method: string;
  /** As the published description writes it. */
  path: string;
  /** Gives the answer's body, or nothing for a 204. */
  serve(request: ApiRequest): unknown;
}

const MESSAGES = "/channels/{channel_id}/messages";

/** By the name of the operation. `announce` tells the gateway of a new message. */
export function routes(world: World, announce: (message: Message) => void, mayReadMessages: () => boolean) {
  const route = (method: string, path: string, serve: Route["serve"]): Route => ({ method, path, serve });

  function need(permission: string, { guild_id }: Channel): void {
    if (guild_id && world.denied.has(permission)) throw new Refusal(403, 50013, "Missing Permissions");
  }

  function createMessage({ ids: [id], body, uploads }: ApiRequest): object {
    const channel = world.channel(id);
    const form = forms.read(forms.messageForm, body);
    const { content = "", components: buttons = [], flags = 0, nonce, message_reference: reference } = form;
    need(channel.type >= 10 ? "Send Messages in Threads" : "Send Messages", channel);
    if (uploads.length > 0) need("Attach Files", channel);
    if (uploads.some(({ data }) => data.length > MAX_UPLOAD_BYTES)) throw new Refusal(413, 40005, "Too large");
    if (!content.trim() && uploads.length === 0) throw new Refusal(400, 50006, "Cannot send an empty message");
    if (flags & MessageFlags.IsVoiceMessage && (content || uploads.length !== 1 || form.attachments?.length !== 1))
      throw new Refusal(400, 50160, "Voice messages must have a single audio attachment and supporting metadata");
    const replyTo = world.messages.find((each) => each.id === reference?.message_id && each.channel === channel)?.id;
    if (reference?.fail_if_not_exists && !replyTo) throw invalidForm("message_reference is unknown");

    const earlier = form.enforce_nonce && nonce && world.messages.find((each) => each.nonce === nonce);
    if (earlier) return world.describe(earlier);
    const files = uploads.map((upload) => ({ ...upload, id: world.newId(), fields: {} }));
    const pings = wouldPing(form) || (replyTo !== undefined && !form.allowed_mentions);
    const message = world.addMessage({
      channel,
      author: world.bot,
      content,
      buttons,
      flags,
      nonce,
      replyTo,
      files,
      pings,
    });
    announce(message);
    return world.describe(message);
  }

  function editMessage({ ids: [channel, id], body }: ApiRequest): object {
    const message = world.message(channel, id);
    const form = forms.read(forms.editForm, body);
    if (message.author !== world.bot) throw new Refusal(403, 50005, "Cannot edit a message authored by another user");
    if (form.content?.trim() === "") throw new Refusal(400, 50006, "Cannot send an empty message");
    message.content = form.content ?? message.content;
    message.buttons = form.components ?? message.buttons;
    message.flags = form.flags ?? message.flags;
    message.pings ||= wouldPing(form);
    message.versions.push(message.content);
    return world.describe(message);
  }

  /** The oldest messages after the given one, but listed newest first. */
  function listMessages({ ids: [id], query }: ApiRequest): object[] {
    const channel = world.channel(id);
    const { after, limit } = forms.read(forms.historyForm, Object.fromEntries(query));
    const later = world.messages.filter((each) => each.channel === channel && BigInt(each.id) > BigInt(after));
    return later
      .slice(0, limit)
      .reverse()
      .map((message) => world.describe(message));
  }

  function answerInteraction({ ids: [id, token], body }: ApiRequest): void {
    const interaction = world.interactions.find((each) => each.id === id && each.token === token);
    if (!interaction || Date.now() - interaction.at > INTERACTION_LIFE_MS) {
      throw new Refusal(404, 10062, "Unknown interaction");
    }
    if (interaction.answer) throw new Refusal(400, 40060, "Interaction has already been acknowledged.");
    interaction.answer = forms.read(forms.callbackForm, body).data;
  }

  return {
    createMessage: route("POST", MESSAGES, createMessage),
    listMessages: route("GET", MESSAGES, listMessages),
    editMessage: route("PATCH", `${MESSAGES}/{message_id}`, editMessage),
    getMessage: route("GET", `${MESSAGES}/{message_id}`, ({ ids }) => world.describe(world.message(ids[0], ids[1]))),
    react: route("PUT", `${MESSAGES}/{message_id}/reactions/{emoji_name}/@me`, ({ ids: [channel, id, emoji = ""] }) => {
      need("Add Reactions", world.channel(channel));
      if (!/^\p{Emoji}|^\w+:\d+$/u.test(emoji)) throw new Refusal(400, 10014, "Unknown Emoji");
      world.message(channel, id).reactions.push(emoji);
    }),
    typing: route("POST", "/channels/{channel_id}/typing", ({ ids }) => void world.channel(ids[0])),
    getChannel: route("GET", "/channels/{channel_id}", ({ ids }) => world.channel(ids[0])),
    listRoles: route("GET", "/guilds/{guild_id}/roles", ({ ids: [guild = ""] }) => {
      if (!world.roles.has(guild)) throw new Refusal(404, 10004, "Unknown Guild");
      return world.roles.get(guild);
    }),
    openDirectChannel: route("POST", "/users/@me/channels", ({ body }) => {
      const user = world.users.get(forms.read(forms.directChannelForm, body).recipient_id);
      if (!user) throw new Refusal(400, 50033, "Invalid Recipient(s)");
      return world.directChannel(user);
    }),
    getMe: route("GET", "/users/@me", () => world.bot),
    getUser: route("GET", "/users/{user_id}", ({ ids: [id = ""] }) => {
      if (!world.users.has(id)) throw new Refusal(404, 10013, "Unknown User");
      return world.users.get(id);
    }),
    getApplication: route("GET", "/applications/@me", () => ({
      id: world.applicationId,
      flags: mayReadMessages() ? ApplicationFlags.GatewayMessageContentLimited : 0,
    })),
    setCommands: route("PUT", "/applications/{application_id}/commands", ({ ids: [id], body }) => {
      if (id !== world.applicationId) throw new Refusal(403, 20012, "You are not authorized for this application");
      world.commands = forms.read(forms.commandsForm, body);
      return world.commands;
    }),
    answerInteraction: route("POST", "/interactions/{interaction_id}/{interaction_token}/callback", answerInteraction),
    getGateway: route("GET", "/gateway/bot", () => ({
      url: world.url.replace("http", "ws"),
      shards: 1,
      session_start_limit: { total: 1000, remaining: world.loginsLeft, reset_after: 3_600_000, max_concurrency: 1 },
    })),
  };
}

export type Operation = keyof ReturnType<typeof routes>;

/** The server looks for mentions in the raw content, so an escape does not stop one. */
function wouldPing({ content = "", allowed_mentions }: z.output<typeof forms.editForm>): boolean {
  const patterns = { everyone: /@everyone|@here/, roles: /<@&\d+>/, users: /<@!?\d+>/ };
  const allowed = allowed_mentions?.parse.map((kind) => patterns[kind]) ?? Object.values(patterns);
  return allowed.some((pattern) => pattern.test(content));
}
