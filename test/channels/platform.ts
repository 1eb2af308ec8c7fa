/** What the contract suite needs of a platform's fake. Each platform's `driver.ts` adapts its own to this. */

export type Ability =
  | "groups"
  | "threads"
  /** A message can quote an earlier one, and the bot's can answer one. */
  | "quotes"
  | "edits"
  | "typing"
  /** Bold text and code blocks. */
  | "markup"
  /** A reply can be too long for one message. */
  | "parts"
  | "buttons"
  /** A press can be answered to the presser alone. */
  | "toasts"
  | "reactions"
  /** A recording can be marked as a voice note. */
  | "voice"
  /** A file's size is known before it is fetched. */
  | "sizes"
  /** A 429, or its like, says how long to wait. */
  | "retryAfter"
  /** An owner's word counts there. */
  | "authority"
  /** Another bot's account can be told from a person's. */
  | "bots";

/** `stranger` is on no list. `bot` is another bot, and is on the allowlist. */
export type Who = "owner" | "member" | "stranger" | "bot";

/** `direct` is the sender's private chat with the bot. Both threads are in `group`. */
export type Where = "direct" | "group" | "otherGroup" | "thread" | "otherThread";

export interface Saying {
  /** Default: the owner. */
  from?: Who;
  /** Default: `direct`. */
  where?: Where;
  /** Puts the platform's own mention of the bot before the text. */
  mention?: boolean;
  /** The id of an earlier message to quote, in the platform's way of quoting. */
  quoting?: string;
  file?: {
    kind: "image" | "document" | "audio" | "voice" | "video";
    name: string;
    data: Buffer;
    claimedBytes?: number;
  };
}

/** A message of the bot's, as it now stands. */
export interface Seen {
  id: string;
  /** What a reader sees, with the markup gone. */
  text: string;
  /** The pieces of `text` that are shown bold, and those shown as code blocks. */
  bold: string[];
  blocks: string[];
  /** `text` as first sent, and after each edit. */
  versions: string[];
  replyTo?: string;
  buttons: string[];
  file?: { name: string; data: Buffer };
  /** Whether the platform would notify anyone because of its text, and whether it would fetch its links. */
  pings: boolean;
  previews: boolean;
}

export interface Driver {
  /** The platform's section of the config: its credentials and `api_root`, and no more. */
  readonly section: object;
  /** The same, with a token that the platform refuses. */
  readonly refusedSection: object;
  /** Each one's display name is its key with a capital, as in "Owner", and its username is its key. */
  readonly users: Record<Who, string>;
  /** The chat's id, as a config would name it. */
  chat(where: "direct" | "group" | "otherGroup", who?: Who): string;
  /** For a platform that calls us: called after each start, with the address of the account's webhook. */
  deliverTo?(url: string): void;
  /** True while the bot is connected and would be handed a message at once. */
  readonly connected: boolean;
  /** True when the bot has acknowledged all that it was sent. */
  readonly acknowledged: boolean;

  /** Gives the message's id. What is said while the bot is away is handled as the real platform would. */
  say(text: string, saying?: Saying): string;
  /** Delivers the last thing said once more, as the platform can. */
  redeliver(): void;
  /** Runs one of the bot's commands through the platform's own command menu. */
  command(name: string, argument?: string, saying?: Saying): void;
  press(message: Seen, label: string, who: Who): void;
  /** Makes it their only reaction, or takes theirs away. Where a swap is two events, the new one comes first. */
  react(message: Seen, emoji: string | undefined, who: Who): void;

  /** The bot's messages there, in order. For a group that includes answers that opened a thread of their own. */
  seen(where?: Where, who?: Who): Seen[];
  /** What pressers were told, in order. */
  readonly toasts: string[];
  /** Whether the bot has shown that it is working, in whatever way the platform offers. */
  readonly typed: boolean;
  /** The ids of messages that the bot reacted to with 👀. */
  readonly acked: string[];
  /** The command names in the platform's menu, or nothing where that is fixed by the app's manifest. */
  readonly menu: string[] | undefined;

  /** The next send of a text gets a 429 with a wait of one second, is refused for good, or is never answered. */
  failNextSend(fault: "rate_limit" | "refused" | "hang"): void;
  /** The time of each attempt to send a text, failed ones included. */
  readonly sendTimes: number[];
  down(): Promise<void>;
  up(): Promise<void>;

  /** Every request that the fake refused, injected faults aside. It is the fake's own array. */
  readonly refused: unknown[];
  close(): Promise<void>;
}
