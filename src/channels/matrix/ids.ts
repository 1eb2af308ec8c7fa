/**
 * How Matrix's ids go into ours. A group's chat is its room. A private chat goes by its person, never
 * by a room, because a room can stop being private. Pure.
 */
import type { Place } from "../channel.ts";

/** An event's id means nothing without its room, and a private chat may have several. */
export interface EventRef {
  readonly room: string;
  readonly event: string;
}

/** A Matrix id may hold a slash, and a chat's may not. */
export function chatOf(id: string): string {
  return id.replace(/[%/\s]/g, encodeURIComponent);
}

export function idBehind(chat: string): string {
  return chat.replace(/%(25|2F)/g, decodeURIComponent);
}

export function isPerson(chat: string): boolean {
  return chat.startsWith("@");
}

export function formatRef({ room, event }: EventRef): string {
  return `${chatOf(room)}/${event}`;
}

export function parseRef(text: string | undefined): EventRef | undefined {
  const [, chat, event] = /^(![^/]+)\/(\$.+)$/.exec(text ?? "") ?? [];
  return chat && event ? { room: idBehind(chat), event } : undefined;
}

/** `partner` is the one person with whom the room is private, if it is. */
export function placeIn(room: string, partner: string | undefined, root?: string): Place {
  if (!partner) return { chat: chatOf(room), thread: root, group: {} };
  return { chat: chatOf(partner), thread: root && formatRef({ room, event: root }) };
}
