/**
 * What Meta expects a bot to remember of its chats: a reply names the message that it quotes and leaves out the words,
 * and a reaction does not say which one it replaces. None of it is kept across a restart.
 */
import type { ChannelHost, Incoming, Press, Rating } from "../channel.ts";
import { Recent } from "../recent.ts";
import { scoreAfter } from "../thumbs.ts";

const MAX_REMEMBERED = 500;
/** Both apps show "typing" for 20 seconds or more, and each call counts against a quota. */
const TYPING_LASTS_MS = 17_000;

/** Each chat is with one person, and has that person's id. */
export type Happening =
  | { readonly message: Incoming; readonly quoting: string | undefined }
  | { readonly press: Press }
  /** No emoji: it was taken away. */
  | { readonly reaction: Omit<Rating, "score">; readonly emoji: string | undefined };

type Said = NonNullable<Incoming["quote"]> & Pick<Incoming, "forwarded">;

const FORGOTTEN: Said = { author: "someone", text: "(an earlier message, whose words are not known)" };

export class Chats {
  readonly #said = new Recent<Said>(MAX_REMEMBERED);
  readonly #latest = new Recent<string>(MAX_REMEMBERED);
  readonly #reactions = new Recent<readonly string[]>(MAX_REMEMBERED);
  readonly #typingUntil = new WeakMap<AbortSignal, number>();

  /** Keeps their order, and stores each run of messages in one commit. */
  handOver(happenings: readonly Happening[], host: ChannelHost): void {
    const messages: Incoming[] = [];
    const store = (): void => void (messages.length > 0 && host.receive(messages.splice(0)));
    for (const happening of happenings) {
      if ("message" in happening) messages.push(this.#heard(happening.message, happening.quoting));
      else if ("reaction" in happening) this.#reacted(happening.reaction, happening.emoji, host);
      else {
        store();
        host.press(happening.press);
      }
    }
    store();
  }

  sent(chat: string, messageId: string, text: string): void {
    this.#said.set(`${chat}:${messageId}`, { author: "the bot", text, ours: true });
  }

  /** The id of that person's last message. */
  latestIn(chat: string): string | undefined {
    return this.#latest.get(chat);
  }

  /** True if this turn's "typing" has yet to be shown, or is about to fade. It then counts as shown. */
  needsTyping(turn: AbortSignal, now: number): boolean {
    if (now < (this.#typingUntil.get(turn) ?? 0)) return false;
    this.#typingUntil.set(turn, now + TYPING_LASTS_MS);
    return true;
  }

  #heard(message: Incoming, quoting: string | undefined): Incoming {
    const { chat, key, sender, text } = message;
    this.#latest.set(chat, key);
    this.#said.set(`${chat}:${key}`, { author: sender.name, text: text || "(a file)", forwarded: message.forwarded });
    if (!quoting) return message;
    const { forwarded, ...quote } = this.#said.get(`${chat}:${quoting}`) ?? FORGOTTEN;
    return { ...message, quote, forwarded: message.forwarded || forwarded };
  }

  #reacted(reaction: Omit<Rating, "score">, emoji: string | undefined, host: ChannelHost): void {
    const key = `${reaction.chat}:${reaction.messageId}`;
    const after = emoji ? [emoji] : [];
    // What is taken away without our having seen it put there may have been a thumb.
    const before = this.#reactions.get(key) ?? (emoji ? [] : ["👍"]);
    const score = scoreAfter(before, after);
    if (score !== undefined) host.rate({ ...reaction, score });
    this.#reactions.set(key, after);
  }
}
