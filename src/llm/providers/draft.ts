import { randomUUID } from "node:crypto";
import { jsonIn } from "../../config/lenient.ts";
import { type Completion, type Delta, NO_USAGE, type ToolCall, type Usage } from "../provider.ts";
import { ProviderError } from "../provider-error.ts";

export interface DraftCall {
  id: string;
  name: string;
  arguments: string;
}

/** An answer as it arrives. A provider's reader fills it in, and it alone decides what counts as finished. */
export class Draft {
  readonly calls: DraftCall[] = [];
  usage: Usage = NO_USAGE;
  /** Unset until the server says that the answer is over. */
  ending: "complete" | "truncated" | undefined;
  opaque: object | undefined;
  #text = "";
  readonly #onDelta: (delta: Delta) => void;

  constructor(onDelta: (delta: Delta) => void) {
    this.#onDelta = onDelta;
  }

  say(text: string | null | undefined): void {
    if (!text) return;
    this.#text += text;
    this.#onDelta({ type: "text", text });
  }

  think(text: string | null | undefined): void {
    if (text) this.#onDelta({ type: "thinking", text });
  }

  stir(): void {
    this.#onDelta({ type: "activity" });
  }

  finish(): Completion {
    if (!this.ending) throw new ProviderError("unavailable", "the answer broke off before its end");
    const truncated = this.ending === "truncated";
    const whole = this.calls.filter((call) => !truncated || jsonIn(call.arguments) !== undefined);
    const opaque = this.opaque && { opaque: JSON.stringify(this.opaque) };
    return {
      message: { role: "assistant", text: this.#text, toolCalls: whole.map(finishCall), ...opaque },
      usage: this.usage,
      truncated,
    };
  }
}

/** Some servers leave ids out or repeat them, and a call that takes no arguments may stream none. */
function finishCall(call: DraftCall, index: number, calls: readonly DraftCall[]): ToolCall {
  const hasOwnId = call.id !== "" && calls.findIndex(({ id }) => id === call.id) === index;
  return {
    id: hasOwnId ? call.id : `call_${randomUUID().replaceAll("-", "")}`,
    name: call.name,
    arguments: call.arguments || "{}",
  };
}
