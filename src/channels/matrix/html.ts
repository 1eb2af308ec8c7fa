import { READABLE, type RichText, render } from "../text/rich-text.ts";
import { toHtml } from "../text/to-html.ts";

/** An event may have 64 KiB with its envelope, and an edit holds its text twice. */
const MAX_JSON_BYTES = 24_000;

export interface Bodies {
  readonly body: string;
  readonly format: "org.matrix.custom.html";
  readonly formatted_body: string;
}

export function toBodies(text: RichText): Bodies {
  return { body: render(text, READABLE), format: "org.matrix.custom.html", formatted_body: toHtml(text) };
}

export function fitsMatrix(text: RichText): boolean {
  return Buffer.byteLength(JSON.stringify(toBodies(text))) <= MAX_JSON_BYTES;
}
