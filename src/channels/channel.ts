/**
 * What a chat platform must provide. A channel knows its wire format and nothing else: access,
 * commands, merging, splitting, pacing, retries and drafts are all done for it.
 */
import type { Address } from "../config/address.ts";
import type { TaskContext } from "../supervisor/task.ts";
import type { RichText } from "./text/rich-text.ts";

export interface Sender {
  readonly id: string;
  /** A handle that is unique on the platform, without its `@`. Never a display name: allowlists match it. */
  readonly username?: string | undefined;
  readonly name: string;
}

export type FileKind = "image" | "document" | "video" | "audio" | "voice";

export interface Attachment {
  readonly kind: FileKind;
  readonly name?: string | undefined;
  readonly bytes?: number | undefined;
  /** What `download` needs. It is stored, and may be used after a restart. */
  readonly ref: string;
  /** A smaller rendition of an image, for when the original is more than a model takes. */
  readonly previewRef?: string | undefined;
}

export interface Download extends AsyncIterable<Uint8Array> {
  /** For a size that is learnt only now. If it is too large, nothing is read. */
  readonly bytes?: number | undefined;
}

export interface Group {
  /** What holds it, such as its Discord server. */
  readonly within?: string | undefined;
  /** Not everyone who reads the chat can read this thread. */
  readonly closedThread?: true;
}

export interface Place {
  readonly chat: string;
  readonly thread?: string | undefined;
  /** Absent in a private chat. */
  readonly group?: Group | undefined;
}

/** A message from a person. Those from bots, our own among them, are never passed on. */
export interface Incoming extends Place {
  /** The same for every delivery of this message, and for no other message that the account will ever get. */
  readonly key: string;
  /** For replying and reacting to it. A slash command has none. */
  readonly messageId?: string | undefined;
  readonly sender: Sender;
  /** Plain text: a mention of the bot is taken out, and a command reads `/name argument`. */
  readonly text: string;
  /** It mentions the bot, or replies to it. Matters only in groups. */
  readonly addressed: boolean;
  /** `ours`: the quoted message is the bot's own. */
  readonly quote?: { readonly author: string; readonly text: string; readonly ours?: boolean } | undefined;
  /** Its text is someone else's. */
  readonly forwarded?: boolean | undefined;
  readonly attachments?: readonly Attachment[] | undefined;
  /** It held something that we cannot read. Completes "I can't read …", as in "a poll". */
  readonly unreadable?: string | undefined;
  /**
   * For a platform that delivers one message in pieces. A sender's pieces of the same `series`
   * become one turn, which waits `waitMs` for the next piece. A last piece has a wait of 0.
   */
  readonly piece?: { readonly series: string; readonly waitMs: number } | undefined;
}

export interface Button {
  readonly label: string;
  /** At most 64 bytes of ASCII. It comes back in a `Press`. */
  readonly data: string;
}

export interface Press extends Place {
  readonly sender: Sender;
  readonly data: string;
}

/** A thumbs-up or thumbs-down on a message. Taking one away is a score of 0. */
export interface Rating extends Place {
  readonly sender: Sender;
  readonly messageId: string;
  readonly score: -1 | 0 | 1;
}

/** Word that a send which the platform accepted has failed after all. */
export interface Bounce {
  /** The one that its `Envelope` had. */
  readonly nonce: string;
  readonly reason: string;
}

/** A message that a channel did not pass on, although its sender may expect an answer. */
export interface Ignored {
  readonly from?: string | undefined;
  /** Completes "Ignored a message: …". It is logged, so it holds none of the message's text. */
  readonly reason: string;
}

/** Each method has its effect on disk when it returns, and only then may the platform be told. Each throws if not. */
export interface ChannelHost extends TaskContext {
  receive(messages: readonly Incoming[]): void;
  /** Gives a short sentence to show to the presser alone. A repeated press is harmless. */
  press(press: Press): string;
  /** It may be on anyone's message. A repeat is harmless, and it is not synced to disk. */
  rate(rating: Rating): void;
  /** Makes the message a dead letter. A repeat is harmless. */
  bounce(bounce: Bounce): void;
  /** Whether to accept this sender's invitation, on a platform where nobody can write before that. Stores nothing. */
  welcomes(sender: Sender, to: "private" | "group"): boolean;
  /** Only logs it. */
  ignore(message: Ignored): void;
}

/** A POST to `/api/messaging/webhook/ACCOUNT`, with its body as it came. */
export interface Delivery {
  readonly headers: Headers;
  readonly body: Buffer;
}

/**
 * For a platform that calls us. The ingress limits the size, refuses what is forged or stale, and drops a replay.
 * None of these may throw at a malformed request.
 */
export interface Webhook {
  /** The answer to a GET with which the platform checks the address. Nothing refuses it. */
  challenge?(query: URLSearchParams): string | undefined;
  /** It must take the same time wherever a signature differs, as `isSame` in `deliveries.ts` does. */
  isGenuine(delivery: Delivery): boolean;
  /** For a platform that signs a time. Only a genuine delivery is asked. */
  isFresh?(delivery: Delivery, now: number): boolean;
  /**
   * Has its effect on disk when it resolves, and gives any JSON to answer with. If it rejects, the platform is told
   * to try again. It is called only while `listen` runs, with that run's host.
   */
  accept(delivery: Delivery, host: ChannelHost): unknown;
}

/** What a channel may keep across restarts. */
export interface ChannelMemory {
  get(key: string): string | undefined;
  /** `undefined` removes the key. */
  set(key: string, value: string | undefined): void;
  entries(prefix: string): [key: string, value: string][];
  /** Whether a message from this place has ever been accepted. */
  knows(place: Place): boolean;
  /** The platform gave a group a new id. Its history, and what the config says of the old id, carry over. */
  moved(from: string, to: string): void;
}

export interface Envelope {
  /** The id of a message to reply to. If that is gone, the send still succeeds. */
  readonly replyTo?: string | undefined;
  /** At most 25 characters, and the same on each try of this send, for a platform that can drop repeats. */
  readonly nonce: string;
}

export interface Content {
  /** One part, already cut so that `fits` holds. It must ping nobody, whatever it says. */
  readonly text: RichText;
  /** An edit without them removes them. */
  readonly buttons?: readonly Button[] | undefined;
}

export interface OutgoingFile {
  readonly kind: FileKind;
  readonly name: string;
  readonly data: Buffer;
}

export interface Location {
  readonly latitude: number;
  readonly longitude: number;
  readonly name?: string | undefined;
}

export interface Card {
  readonly title: string;
  /** Plain text. */
  readonly text: string;
  readonly buttons: readonly Button[];
  readonly links: readonly { readonly label: string; readonly url: string }[];
}

export interface MenuEntry {
  /** Up to 32 lower-case letters, digits and `_`. */
  readonly name: string;
  readonly description: string;
}

export interface Bot {
  readonly name: string;
  /** Where a person goes to meet it: its chat, or the page that adds it to a server. */
  readonly url: string;
}

/** At most `burst` sends at once under `key`, and then one every `everyMs`. */
export interface Rate {
  readonly key: string;
  readonly burst: number;
  readonly everyMs: number;
}

/**
 * Every method that talks to the platform makes one try, has a deadline, ends soon after its signal
 * aborts, and rejects only with a `ChannelError`. They work whether or not `listen` is running.
 */
export interface Channel {
  /** `listen` is restarted when it reports no progress for this long. */
  readonly stallAfterMs: number | undefined;
  /** What people type before a command, where the platform's apps keep the slash to themselves. */
  readonly commandPrefix?: "!";
  /** Tells an entry of `allowed_users` that is an id from a username. Default: no `@` and no lower-case letter. */
  readonly userId?: RegExp;
  /** Set where a sender is weakly proved. Their words count as content from this, and have no owner's say. */
  readonly untrusted?: string;
  /** It leaves `buttons` out, so choices are spelt out for typing. */
  readonly buttonless?: true;
  /** It calls `bounce`, so what it has sent is kept for some days. */
  readonly bounces?: true;
  /**
   * Receives until the signal aborts, reporting progress as soon as it is connected and at each sign
   * of life. Throws to be restarted, after any `retryAfterMs`, or a `PermanentError` whose message names the fix.
   */
  listen(host: ChannelHost): Promise<void>;
  /** Resolves if the platform answers and accepts our credentials. */
  check(signal: AbortSignal): Promise<void>;
  /** For `doctor`: as `check`, and then each thing that would keep it from receiving, with the fix. Changes nothing. */
  diagnose?(signal: AbortSignal): Promise<string[]>;
  /** For setting an account up: tries each of its tokens, and says whose they are. */
  introduce?(signal: AbortSignal): Promise<Bot>;

  /** `buttons` are those that the message's last part will have. */
  fits(text: RichText, buttons?: readonly Button[]): boolean;
  rates(to: Address): readonly Rate[];
  /** A chat that reaches this user in private, for someone who has not written to us yet. */
  directChat(userId: string): string;
  /** Resolves to the new message's id. */
  send(to: Address, message: Content & Envelope, signal: AbortSignal): Promise<string>;

  /** Without it, replies do not stream. An edit that changes nothing succeeds. */
  edit?(to: Address, messageId: string, content: Content, signal: AbortSignal): Promise<void>;
  /** Shows "typing" for five seconds or more. Every call of one turn has the same signal, which aborts at its end. */
  typing?(to: Address, signal: AbortSignal): Promise<void>;
  react?(to: Address, messageId: string, emoji: string, signal: AbortSignal): Promise<void>;
  /** Called only when the commands have changed. */
  setMenu?(commands: readonly MenuEntry[], signal: AbortSignal): Promise<void>;
  /** The signal covers reading the bytes too, and the caller sets its deadline. */
  download?(ref: string, signal: AbortSignal): Promise<Download>;
  readonly upload?: {
    readonly maxBytes: number;
    /** How it wants a `voice` file encoded. Default: Opus in Ogg. */
    readonly voiceFormat?: "mp3";
    send(to: Address, file: OutgoingFile & Envelope, signal: AbortSignal): Promise<string>;
  };
  /** Without it, a place is sent as a link to a map. */
  sendLocation?(to: Address, location: Location & Envelope, signal: AbortSignal): Promise<string>;
  /** Without it, or if it does not fit, a card is sent as text with buttons. */
  readonly cards?: {
    fits(card: Card): boolean;
    send(to: Address, card: Card & Envelope, signal: AbortSignal): Promise<string>;
  };
  /** Present while the account is set up to be called. */
  readonly webhook?: Webhook | undefined;
}

export type ChannelFailure =
  /** Nothing happened, or doing it again is harmless, and it may work later. A refused token is one. */
  | "unreachable"
  /** The request went out and no answer came, so it may have taken effect. */
  | "uncertain"
  | "rate_limit"
  /** The platform will refuse it again. */
  | "refused";

export class ChannelError extends Error {
  override readonly name = "ChannelError";
  readonly kind: ChannelFailure;
  readonly retryAfterMs: number;

  constructor(kind: ChannelFailure, message: string, details: { retryAfterMs?: number; cause?: unknown } = {}) {
    super(message, { cause: details.cause });
    this.kind = kind;
    this.retryAfterMs = details.retryAfterMs ?? 0;
  }
}
