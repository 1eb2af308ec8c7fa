import { htmlToText } from "../../channels/text/from-html.ts";
import type { WebConfig } from "../../config/tools-schema.ts";
import { VERSION } from "../../config/version.ts";
import { toModelImage } from "../../llm/images.ts";
import type { Role } from "../../people/role.ts";
import type { ToolOutput } from "../tool.ts";
import { isNamedHost } from "./addresses.ts";
import { decodeBody } from "./decode-body.ts";
import { guardedFetch, readUpTo } from "./guarded-fetch.ts";

const MAX_CHARS = 50_000;

/** What a server says is marked untrusted. Our own refusals are not, so a failed fetch costs the conversation nothing. */
export async function fetchPage(url: URL, config: WebConfig, role: Role, signal: AbortSignal): Promise<ToolOutput> {
  const headers = {
    "user-agent": config.fetch.user_agent ?? `Hallporter/${VERSION}`,
    accept: "text/html, text/*;q=0.9, */*;q=0.5",
  };
  const guard = {
    // No public page can redirect into the owner's network.
    mayBePrivate: (each: URL) => role !== "guest" && [url, each].every((hop) => isNamedHost(config.allowed_hosts, hop)),
    fix: role === "guest" ? "Guests can read public pages only." : "An owner can allow it in web.allowed_hosts.",
  };
  const response = await guardedFetch(url, { headers, signal }, guard);
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`The server answered with status ${response.status}.`);
  }

  const { data, cut } = await readUpTo(response, config.fetch.max_size_bytes);
  const page = new URL(response.url);
  const type = response.headers.get("content-type") ?? "";
  const untrusted = `the web (${page.hostname})`;
  const image = cut ? undefined : await toModelImage(data);
  if (image) return { text: "The URL is this image.", images: [image], untrusted };

  const body = decodeBody(data, type);
  if (/^(image\/(?!svg)|audio|video|font)|pdf|zip/i.test(type) || body.includes("\0")) {
    throw new Error("The URL holds neither text nor an image that you can see.");
  }
  const isHtml = type ? /html/i.test(type) : /^\s*<(!doctype|html)/i.test(body);
  const text = isHtml ? await htmlToText(body, page, MAX_CHARS, signal) : body;
  const note = cut || text.length > MAX_CHARS ? `\n\n[Cut: the page goes on.]` : "";
  return {
    text: text.slice(0, MAX_CHARS - note.length) + note || "(The page has no text. It may need JavaScript.)",
    untrusted,
    fromOutside: true,
  };
}
