/** signal-cli's commands. It ignores a parameter that it does not know, so the fake refuses one: it is a mistake. */

export const BOT = { uuid: "b0700000-0000-4000-8000-000000000000", number: "+15555550100", name: "Porter" };

export class Refusal extends Error {
  code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

export function refuse(message: string, code = -1): never {
  throw new Refusal(code, message);
}

export interface Person {
  uuid: string;
  number: string;
  name: string;
  hidesNumber?: boolean;
}

export class World {
  readonly people: Person[] = [];
  readonly groups: string[] = [];
  readonly attachments = new Map<string, Buffer>();
  /** The bot's messages. A `chat` is a person's UUID or a group's id. */
  readonly sent = [];
  #clock = Date.now();

  timestamp() {
    return ++this.#clock;
  }

  person(id: string) {
    return (
      this.people.find(({ uuid, number }) => id === uuid || id === number) ??
      refuse(`The user ${id} is not registered.`)
    );
  }

  chatIn({ recipient, groupId }) {
    if (!recipient === !groupId) refuse("No recipients given");
    if (recipient) return this.person(recipient[0]).uuid;
    return this.groups.includes(groupId) ? groupId : refuse(`Group not found: ${groupId}`);
  }
}

function readStyle(message: string, written: string) {
  const [, start, length, style] =
    /^(\d+):([1-9]\d*):(BOLD|ITALIC|SPOILER|STRIKETHROUGH|MONOSPACE)$/.exec(written) ??
    refuse("Invalid textStyle syntax");
  const text = message.slice(Number(start), Number(start) + Number(length));
  return text.length === Number(length) && text.isWellFormed() ? { style, text } : refuse("A style is out of place");
}

function readFile(uri: string) {
  const [head, type, name] = /^data:([\w/.+-]+);filename=([^;,]+);base64,/.exec(uri) ?? refuse("Not a data URI");
  return { type, name, data: Buffer.from(uri.slice(head.length), "base64") };
}

function send(world: World, params) {
  const { message = "", textStyle = [], attachments = [], quoteAuthor, quoteTimestamp } = params;
  const chat = world.chatIn(params);
  if (!message && attachments.length === 0) refuse("Sending empty message is not allowed");
  if (Buffer.byteLength(message) > 2048) refuse("This would go as a long-text attachment");
  const quote = quoteTimestamp && `${world.person(quoteAuthor).uuid}:${quoteTimestamp}`;
  const styles = textStyle.map((each) => readStyle(message, each));
  const timestamp = world.timestamp();
  world.sent.push({ chat, timestamp, message, styles, quote, files: attachments.map(readFile), params });
  return { timestamp, results: [{ recipientAddress: { uuid: chat }, type: "SUCCESS" }] };
}

function sendReaction(world: World, params) {
  world.chatIn(params);
  world.person(params.targetAuthor);
  if (!params.emoji || !Number.isInteger(params.targetTimestamp)) refuse("Nothing to react to");
  return { timestamp: world.timestamp(), results: [] };
}

function getAttachment(world: World, { id }) {
  return { data: (world.attachments.get(id) ?? refuse(`Could not find attachment with ID: ${id}`)).toString("base64") };
}

const TO = ["recipient", "groupId"];

export const METHODS = {
  send: {
    takes: [...TO, "message", "textStyle", "attachments", "voiceNote", "quoteAuthor", "quoteTimestamp", "mention"],
    run: send,
  },
  sendReaction: { takes: [...TO, "emoji", "targetAuthor", "targetTimestamp"], run: sendReaction },
  sendTyping: { takes: TO, run: (world, params) => world.chatIn(params) && { timestamp: world.timestamp() } },
  getAttachment: { takes: ["id"], run: getAttachment },
  listGroups: { takes: [], run: (world) => world.groups.map((id) => ({ id })) },
};
