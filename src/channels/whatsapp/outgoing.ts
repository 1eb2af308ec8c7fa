/** The contents of the messages that we send. Pure. */
import type { Button, Card, Content, Location } from "../channel.ts";
import { clipped } from "../meta/text.ts";
import { plain, type RichText, textOf } from "../text/rich-text.ts";
import { toMarkup } from "./markup.ts";

/** For a text, and for the body of a list. */
const MAX_TEXT_CHARS = 4096;
/** For the body above reply buttons or a link. */
const MAX_SHORT_BODY_CHARS = 1024;
const MAX_HEADER_CHARS = 60;
const MAX_BUTTONS = 3;
const MAX_LABEL_CHARS = 20;
const MAX_ROW_TITLE_CHARS = 24;
const MAX_ROW_DESCRIPTION_CHARS = 72;

export function fitsWhatsApp(text: RichText): boolean {
  return textOf(text).length <= MAX_TEXT_CHARS && toMarkup(text).length <= MAX_TEXT_CHARS;
}

export function textMessage({ text, buttons = [] }: Content, previews: boolean): object {
  const body = toMarkup(text);
  if (buttons.length > 0) return { type: "interactive", interactive: choice(body, buttons) };
  return { type: "text", text: { body, preview_url: previews } };
}

export function locationMessage({ latitude, longitude, name }: Location): object {
  return { type: "location", location: { latitude, longitude, name } };
}

/** A card has buttons to answer with, or else one link. */
export function fitsCard(card: Card): boolean {
  const { title, buttons, links } = card;
  const [link] = links;
  if (title.length > MAX_HEADER_CHARS || bodyOf(card).length > MAX_SHORT_BODY_CHARS) return false;
  return link ? links.length === 1 && buttons.length === 0 && link.label.length <= MAX_LABEL_CHARS : buttons.length > 0;
}

export function cardMessage(card: Card): object {
  const { title, text, buttons, links } = card;
  const [link] = links;
  const body = bodyOf(card);
  const interactive = link
    ? {
        type: "cta_url",
        body: { text: body },
        action: { name: "cta_url", parameters: { display_text: link.label, url: link.url } },
      }
    : choice(body, buttons);
  const header = text.trim() ? { type: "text", text: title } : undefined;
  return { type: "interactive", interactive: { ...interactive, header } };
}

/** There must be a body, so a title that is alone becomes it. */
function bodyOf({ title, text }: Card): string {
  return toMarkup(text.trim() ? plain(text) : [{ text: title, marks: [{ type: "bold" }] }]);
}

/** Reply buttons take one tap. What they cannot hold goes in a list of up to ten, which takes three. */
function choice(text: string, buttons: readonly Button[]): object {
  const areShort = buttons.every(({ label }) => label.length <= MAX_LABEL_CHARS);
  if (areShort && buttons.length <= MAX_BUTTONS && text.length <= MAX_SHORT_BODY_CHARS) {
    const replies = buttons.map(({ label, data }) => ({ type: "reply", reply: { id: data, title: label } }));
    return { type: "button", body: { text }, action: { buttons: replies } };
  }
  const rows = buttons.map(({ label, data }) => ({
    id: data,
    title: clipped(label, MAX_ROW_TITLE_CHARS),
    description: label.length > MAX_ROW_TITLE_CHARS ? clipped(label, MAX_ROW_DESCRIPTION_CHARS) : undefined,
  }));
  return { type: "list", body: { text }, action: { button: "Choose", sections: [{ rows }] } };
}
