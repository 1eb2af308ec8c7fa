import { GENERAL_TOPIC } from "./chats.ts";
import { messageMethods } from "./messages.ts";
import { badRequest } from "./refusal.ts";
import type { World } from "./world.ts";

const CHAT_ACTION =
  /^(typing|choose_sticker|find_location|upload_(photo|document)|(record|upload)_(video|voice|video_note))$/;
/** None has a variation selector: "❤" is a reaction, and the same heart followed by U+FE0F is not. */
const REACTIONS = [
  "😁 🤣 😇 🥰 😍 🤩 😘 🤪 🤗 🤔 🫡 🤨 😐 😴 🥱 🥴 🤮 🤯 😎 🤓 😨 😱 😢 😭 😡 🤬",
  "👍 👎 👌 👏 🙏 🤝 ✍ 💅 🖕 👀 💋 ❤ ❤‍🔥 💔 💘 🤷 🤷‍♀ 🤷‍♂ 👨‍💻",
  "😈 🤡 👻 👾 💩 🎅 🙈 🙉 🙊 🦄 🐳 🕊 🍌 🍓 🌭 🍾 🌚 ⚡ 🔥 ☃ 🎃 🎄 🎉 🏆 💊 🗿 💯 🆒",
].flatMap((row) => row.split(" "));

/** The Bot API. A method returns its result, or throws a `Refusal` having changed nothing. */
export function botMethods(world: World) {
  const { bot, chats, files, updates } = world;
  return {
    ...messageMethods(world),
    getMe: () => ({ ...bot, can_join_groups: true, can_read_all_group_messages: true, supports_inline_queries: false }),
    getUpdates: (params, hungUp: AbortSignal) => updates.poll(params, hungUp),
    getFile: ({ file_id }) => files.locate(file_id),

    getWebhookInfo: () => ({
      url: updates.webhook,
      has_custom_certificate: false,
      pending_update_count: updates.pending.length,
      ...updates.lastError,
    }),

    /** As a local Bot API server does, it takes plain HTTP. It posts nowhere but to loopback. */
    setWebhook({ url, ...options }) {
      if (!url.startsWith("http://127.0.0.1:")) throw badRequest("bad webhook: Failed to resolve host");
      if (!/^[\w-]{0,256}$/.test(options.secret_token ?? ""))
        throw badRequest("secret token contains unallowed characters");
      updates.setWebhook(url, options);
      return true;
    },

    deleteWebhook({ drop_pending_updates }) {
      updates.setWebhook("");
      if (drop_pending_updates) updates.pending = [];
      return true;
    },

    /** Unlike a message, an action may name the General topic. */
    sendChatAction({ chat_id, message_thread_id: topic, action }) {
      const { topics } = chats.reach(chat_id);
      const known = topic === undefined || topics.has(topic) || (topic === GENERAL_TOPIC && topics.size > 0);
      if (!known) throw badRequest("message thread not found");
      if (!CHAT_ACTION.test(action)) throw badRequest("wrong parameter action in request");
      return true;
    },

    setMessageReaction({ chat_id, message_id, reaction = [] }) {
      const chat = chats.reach(chat_id);
      if (!chats.find(chat, message_id)) throw badRequest("message to react not found");
      if (reaction.length > 1) throw badRequest("REACTIONS_TOO_MANY");
      if (reaction.some(({ emoji }) => !REACTIONS.includes(emoji))) throw badRequest("REACTION_INVALID");
      world.reactions.push({ chat: chat.id, id: message_id, emoji: reaction[0]?.emoji });
      return true;
    },

    answerCallbackQuery({ callback_query_id, text = "" }) {
      if (text.length > 200) throw badRequest("MESSAGE_TOO_LONG");
      if (!world.unansweredQueries.delete(callback_query_id)) {
        throw badRequest("query is too old and response timeout expired or query ID is invalid");
      }
      return true;
    },

    setMyCommands({ commands = [] }) {
      if (commands.length > 100) throw badRequest("BOT_COMMANDS_TOO_MUCH");
      for (const { command = "", description = "" } of commands) {
        if (!/^[a-z0-9_]{1,32}$/.test(command)) throw badRequest("BOT_COMMAND_INVALID");
        if (!description.isWellFormed()) throw badRequest("command description must be encoded in UTF-8");
        if (!description.trim()) throw badRequest("command description must be non-empty");
        if ([...description].length > 256) throw badRequest("command description length must not exceed 256");
      }
      world.commands = commands;
      return true;
    },
  };
}
