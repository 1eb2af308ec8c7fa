/** Some models write their reasoning into the answer, between think tags. This takes it out. */
import type { Delta } from "./provider.ts";

const OPENING = /^\s*<(think|thinking|thought)>/;
const COULD_OPEN = /^\s*(<[a-z]{0,8})?$/;
/** Some templates open the tag in the prompt. Its end then stands at the edge of a line, which a mention rarely does. */
const LONE_CLOSING = /(?:^|\n)<\/think>|(?<![`\s])<\/think>(?=\n)/;

/** The answer without its reasoning. A tag that is merely mentioned is left alone. */
export function withoutThinking(text: string): { readonly answer: string; readonly wasUnopened: boolean } {
  const [, tag] = OPENING.exec(text) ?? [];
  if (tag) {
    const end = text.indexOf(`</${tag}>`);
    return { answer: end < 0 ? "" : text.slice(end + tag.length + 3).trimStart(), wasUnopened: false };
  }
  const closing = LONE_CLOSING.exec(text);
  const before = text.slice(0, closing?.index);
  const isMention = before.includes("<think>") || before.split("```").length % 2 === 0;
  if (!closing || isMention) return { answer: text, wasUnopened: false };
  return { answer: text.slice(closing.index + closing[0].length).trimStart(), wasUnopened: true };
}

/** Relabels a stream's reasoning, however the tags are cut. `unopened` is for a model that has left out the opening before. */
export function thinkingFilter(unopened: boolean, emit: (delta: Delta) => void): (delta: Delta) => void {
  let stage: "start" | "thinking" | "gap" | "answer" = "start";
  let [held, closing, isBlank] = ["", "</think>", true];
  return (delta) => {
    if (delta.type !== "text" || stage === "answer") return emit(delta);
    held += delta.text;
    // So that a model which streams only white space does not have all of it read again at each piece.
    isBlank &&= !delta.text.trim();
    if (stage === "start" && !isBlank && !COULD_OPEN.test(held)) {
      const [opening = "", tag = "think"] = OPENING.exec(held) ?? [];
      [stage, held, closing] = [opening || unopened ? "thinking" : "answer", held.slice(opening.length), `</${tag}>`];
    }
    if (stage === "thinking") {
      const end = held.indexOf(closing);
      const thought = held.slice(0, end < 0 ? -closing.length : end);
      if (thought) emit({ type: "thinking", text: thought });
      held = held.slice(end < 0 ? thought.length : end + closing.length);
      if (end >= 0) stage = "gap";
    }
    if (stage === "gap") {
      held = held.trimStart();
      if (held) stage = "answer";
    }
    emit(stage === "answer" ? { type: "text", text: held } : { type: "activity" });
  };
}
