/** From signal-cli's envelopes to messages and ratings. */
import type { Attachment, Incoming, Place, Rating, Sender } from "../channel.ts";
import { kindOf } from "../media-types.ts";
import { Recent } from "../recent.ts";
import { scoreAfter } from "../thumbs.ts";
import { chatOfGroup, formatMessageId } from "./ids.ts";
import type { DataMessage, Mention, SignalAttachment, SignalEnvelope } from "./wire.ts";

const MAX_REMEMBERED = 2000;
/** An app sends the whole of a long text as a file of this type. */
const LONG_TEXT = "text/x-signal-plain";

export class Reader {
  readonly #me: string;
  /** A mention and a quote carry no name, so those of the people who have written are kept. */
  readonly #names = new Recent<string>(MAX_REMEMBERED);
  /** A person's new reaction replaces their last, and does not say which that was. */
  readonly #reactions = new Recent<readonly string[]>(MAX_REMEMBERED);

  /** `me` is the bot's number, which signal-cli always knows and so always shows. */
  constructor(me: string) {
    this.#me = me;
  }

  /** Nothing for what no person said to us, such as a change to a group or to its timer. */
  message(envelope: SignalEnvelope): Incoming | undefined {
    const { sourceUuid, sourceNumber, sourceName, dataMessage: data } = envelope;
    if (sourceName) this.#names.set(sourceUuid, sourceName);
    const { timestamp, message, mentions, quote, viewOnce } = data;
    const attachments = viewOnce ? [] : (data.attachments ?? []).flatMap(toAttachment);
    const unreadable = unreadableIn(data);
    if (sourceNumber === this.#me || (!message && attachments.length === 0 && !unreadable)) return undefined;

    const id = formatMessageId(sourceUuid, timestamp);
    const place = placeOf(envelope);
    const ours = quote?.authorNumber === this.#me;
    return {
      ...place,
      key: `${place.chat}:${id}`,
      messageId: id,
      sender: senderOf(envelope),
      text: this.#spelt(message ?? "", mentions ?? []),
      addressed: ours || (mentions ?? []).some(({ number }) => number === this.#me),
      quote: quote
        ? {
            author: ours ? "you" : this.#nameOf(quote.authorUuid),
            text: this.#spelt(quote.text ?? "", quote.mentions ?? []) || "(a file)",
            ours,
          }
        : undefined,
      attachments: attachments.length > 0 ? attachments : undefined,
      unreadable,
    };
  }

  rating(envelope: SignalEnvelope): Rating | undefined {
    const { reaction } = envelope.dataMessage;
    if (reaction?.targetAuthorNumber !== this.#me) return undefined;
    const { emoji, isRemove, targetSentTimestamp } = reaction;
    const key = formatMessageId(envelope.sourceUuid, targetSentTimestamp);
    const before = isRemove ? [emoji] : (this.#reactions.get(key) ?? []).filter((each) => each !== emoji);
    const score = scoreAfter(before, this.#reactions.set(key, isRemove ? [] : [emoji]));
    if (score === undefined) return undefined;
    return { ...placeOf(envelope), sender: senderOf(envelope), messageId: String(targetSentTimestamp), score };
  }

  /** A mention is a placeholder in the text, at an offset in UTF-16 units. */
  #spelt(text: string, mentions: readonly Mention[]): string {
    return mentions
      .toSorted((a, b) => b.start - a.start)
      .reduce((rest, { number, uuid, start, length }) => {
        const [head, tail] = [rest.slice(0, start), rest.slice(start + length)];
        return number === this.#me ? head + tail.replace(/^[,:]? ?/, "") : `${head}@${this.#nameOf(uuid)}${tail}`;
      }, text)
      .trim();
  }

  #nameOf(uuid: string | null | undefined): string {
    return this.#names.get(uuid ?? "") ?? "someone";
  }
}

function placeOf({ sourceUuid, dataMessage: { groupInfo } }: SignalEnvelope): Place {
  return groupInfo ? { chat: chatOfGroup(groupInfo.groupId), group: {} } : { chat: sourceUuid };
}

/** A number can be hidden, changed or given to someone else, so it is a username and never the id. */
function senderOf({ sourceUuid, sourceNumber, sourceName }: SignalEnvelope): Sender {
  return { id: sourceUuid, username: sourceNumber ?? undefined, name: sourceName ?? "" };
}

function unreadableIn({ viewOnce, sticker, contacts, payment, pollCreate }: DataMessage): string | undefined {
  if (viewOnce) return "what may be viewed only once";
  if (contacts?.length) return "a contact";
  return sticker ? "a sticker" : payment ? "a payment" : pollCreate ? "a poll" : undefined;
}

/** Where signal-cli does not flag a voice note, it is audio without a name. The id ends in the file's extension. */
function toAttachment({ id, contentType, filename, size, isVoiceNote }: SignalAttachment): Attachment[] {
  if (!id) return [];
  const plain = kindOf(contentType ?? "");
  const kind = (isVoiceNote ?? (plain === "audio" && !filename)) ? "voice" : plain;
  const name = contentType === LONG_TEXT ? "whole-message.txt" : filename || kind + (/\.\w+$/.exec(id)?.[0] ?? "");
  return [{ kind, name, bytes: size ?? undefined, ref: id }];
}
