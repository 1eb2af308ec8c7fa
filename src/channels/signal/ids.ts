/** How Signal's ids go into ours. A private chat goes by its person's UUID, or by their number until they write. Pure. */

/** A group's id is base64, and a chat's id may hold no slash. */
export function chatOfGroup(groupId: string): string {
  return groupId.replaceAll("/", "_");
}

/** The parameters that name a chat. Only a group's id ends in padding. */
export function recipientOf(chat: string): { groupId: string } | { recipient: [string] } {
  return chat.endsWith("=") ? { groupId: chat.replaceAll("_", "/") } : { recipient: [chat] };
}

/** Signal knows a message by its author and its time. Our own go by their time alone. */
export function formatMessageId(author: string, timestamp: number): string {
  return `${author}:${timestamp}`;
}

export function parseMessageId(id: string | undefined): { author: string; timestamp: number } | undefined {
  const [, author, timestamp] = /^(.+):(\d+)$/.exec(id ?? "") ?? [];
  return author ? { author, timestamp: Number(timestamp) } : undefined;
}
