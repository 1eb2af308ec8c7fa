/** By its byte-order mark, else the header, else the page's own word, else as UTF-8. */
export function decodeBody(data: Buffer, contentType: string): string {
  const marked = { efbb: "utf-8", fffe: "utf-16le", feff: "utf-16be" }[data.toString("hex", 0, 2)];
  const declared = (text: string): string | undefined => /(?:charset|encoding)\s*=\s*["']?([\w-]+)/i.exec(text)?.[1];
  const inPage = /<(?:meta|\?xml)[^>]*(?:charset|encoding)[^>]*/i.exec(data.toString("latin1", 0, 2048))?.[0] ?? "";
  try {
    // Without `stream`, Node reads windows-1252 as Latin-1, and loses its quotes and its euro sign.
    return new TextDecoder(marked ?? declared(contentType) ?? declared(inPage) ?? "utf-8").decode(data, {
      stream: true,
    });
  } catch {
    return data.toString();
  }
}
