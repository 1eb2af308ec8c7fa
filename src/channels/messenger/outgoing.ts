/** The contents of the messages that we send. Pure. */
import type { Button, Card, Content } from "../channel.ts";
import { clipped, unfenced } from "../meta/text.ts";
import { type Markup, READABLE, type RichText, render } from "../text/rich-text.ts";

const MAX_TEXT_CHARS = 2000;
/** Above a template's buttons. */
const MAX_PROMPT_CHARS = 640;
const MAX_HEADING_CHARS = 80;
const MAX_BUTTONS = 3;
const MAX_LABEL_CHARS = 20;

/** Phones show markup as it is typed, so there is none but a fence, which sets code apart either way. */
const FENCED: Markup = {
  escape: ({ text }) => unfenced(text),
  wrap(mark, inner, spans) {
    if (mark.type === "block") return `\`\`\`\n${inner}\n\`\`\``;
    return mark.type === "quote" ? inner.replace(/^(?=.)/gm, "> ") : READABLE.wrap(mark, inner, spans);
  },
};

export function fitsMessenger(text: RichText, buttons: readonly Button[] = []): boolean {
  return write(text, buttons).length <= MAX_TEXT_CHARS;
}

/** A template's buttons stay in the chat. What it cannot hold gets quick replies, which go at the next message. */
export function textMessage({ text: rich, buttons = [] }: Content): object {
  const text = write(rich, buttons);
  const keys = areShort(buttons) ? buttons : numbered(buttons);
  if (keys.length === 0) return { text };
  if (keys.length <= MAX_BUTTONS && text.length <= MAX_PROMPT_CHARS)
    return template({ template_type: "button", text, buttons: keys.map(postback) });
  return { text, quick_replies: keys.map(({ label, data }) => ({ content_type: "text", ...titled(label, data) })) };
}

export function fitsCard({ title, text, buttons, links }: Card): boolean {
  const keys = [...buttons, ...links];
  return (
    keys.length > 0 && keys.length <= MAX_BUTTONS && areShort(keys) && promptOf(title, text).length <= MAX_PROMPT_CHARS
  );
}

export function cardMessage({ title, text, buttons: answers, links }: Card): object {
  const buttons = [
    ...answers.map(postback),
    ...links.map(({ label, url }) => ({ type: "web_url", title: label, url })),
  ];
  if (Math.max(title.length, text.length) > MAX_HEADING_CHARS)
    return template({ template_type: "button", text: promptOf(title, text), buttons });
  return template({ template_type: "generic", elements: [{ title, subtitle: text || undefined, buttons }] });
}

/** Labels that a button would cut are listed in full, so that nobody answers with words that they did not see. */
function write(text: RichText, buttons: readonly Button[]): string {
  const legend = areShort(buttons) ? [] : numbered(buttons).map(({ label }) => label);
  return `${render(text, FENCED).trimEnd()}\n\n${legend.join("\n")}`.trim();
}

function areShort(keys: readonly { readonly label: string }[]): boolean {
  return keys.every(({ label }) => label.length <= MAX_LABEL_CHARS);
}

function numbered(buttons: readonly Button[]): Button[] {
  return buttons.map(({ label, data }, index) => ({ label: `${index + 1}. ${label}`, data }));
}

function promptOf(title: string, text: string): string {
  return `${title}\n\n${text}`.trim();
}

function titled(label: string, payload: string): object {
  return { title: clipped(label, MAX_LABEL_CHARS), payload };
}

function postback({ label, data }: Button): object {
  return { type: "postback", ...titled(label, data) };
}

function template(payload: object): object {
  return { attachment: { type: "template", payload } };
}
