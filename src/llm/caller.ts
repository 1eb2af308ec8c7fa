/** One call to one model: a valid request, leave from the budget, time limits, and the bill. */
import { formatDuration } from "../config/duration.ts";
import { deadline } from "../supervisor/waiting.ts";
import type { Model } from "./catalogue.ts";
import type { Budget } from "./costs/budget.ts";
import type { Payer } from "./costs/ceilings.ts";
import type { Purpose } from "./costs/ledger.ts";
import {
  type Completion,
  type Delta,
  type ModelRequest,
  NO_USAGE,
  type ToolDefinition,
  type Usage,
} from "./provider.ts";
import { ProviderError } from "./provider-error.ts";
import { thinkingFilter, withoutThinking } from "./thinking.ts";
import { estimateTokens, requestTokens } from "./tokens.ts";
import { type Reader, type StoredMessage, validHistory } from "./valid-history.ts";

const EMBEDDING_TIMEOUT_MS = 120_000;

export interface Prompt {
  readonly system: string;
  readonly messages: readonly StoredMessage[];
  readonly tools: readonly ToolDefinition[];
}

export interface Call {
  readonly payer: Payer;
  readonly purpose: Purpose;
  readonly signal: AbortSignal;
  onDelta?(delta: Delta): void;
}

/** Its usage always has a cost. */
export interface Answer extends Completion {
  /** `provider/model`. */
  readonly author: string;
  /** The request was accepted only once its images were taken out. */
  readonly imagesRefused: boolean;
}

/** Each method rejects with a `ProviderError`, an `OverBudget` or the signal's reason. */
export class Caller {
  readonly #budget: Budget;
  /** The models that have ended their reasoning with a tag that they never opened. */
  readonly #unopened = new Set<string>();

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  /** Signed thinking can be refused once what came before it has changed, and so can an image. Then the words will do. */
  async complete(model: Model, prompt: Prompt, call: Call): Promise<Answer> {
    let reader: Reader = { author: model.name, vision: model.vision };
    for (;;) {
      const messages = validHistory(prompt.messages, reader);
      try {
        const request = { ...prompt, model: model.model, messages, maxOutputTokens: model.outputTokens };
        return {
          ...(await this.#once(model, request, call)),
          author: model.name,
          imagesRefused: reader.vision !== model.vision,
        };
      } catch (error) {
        if (!(error instanceof ProviderError)) throw error;
        const hasImages = messages.some((message) => message.role !== "assistant" && message.images?.length);
        if (error.kind === "bad_request" && messages.some((message) => "opaque" in message))
          reader = { vision: reader.vision };
        else if (hasImages && (error.kind === "bad_request" || /image|vision|multimodal/i.test(error.message)))
          reader = { vision: false };
        else throw error;
      }
    }
  }

  async embed(
    model: Model,
    texts: readonly string[],
    payer: Payer,
    signal: AbortSignal,
  ): Promise<readonly Float32Array[]> {
    const provider = await model.connect();
    if (!provider.embed) throw new ProviderError("unknown_model", "it has no embeddings");
    const inputTokens = estimateTokens(texts.join(" "));
    using ticket = await this.#budget.admit(
      { model, payer, purpose: "embedding", inputTokens, maxOutputTokens: 0 },
      signal,
    );
    using limit = deadline(signal, EMBEDDING_TIMEOUT_MS, silence("no answer", EMBEDDING_TIMEOUT_MS));
    const { vectors, usage } = await provider.embed(model.model, texts, limit.signal);
    await ticket.pay(
      usage.inputTokens ? usage : { ...usage, inputTokens },
      usage.inputTokens ? "reported" : "estimated",
    );
    return vectors;
  }

  async #once(
    model: Model,
    request: ModelRequest,
    { payer, purpose, signal, onDelta = () => {} }: Call,
  ): Promise<Completion> {
    const provider = await model.connect();
    const inputTokens = requestTokens(request);
    using ticket = await this.#budget.admit(
      { model, payer, purpose, inputTokens, maxOutputTokens: model.outputTokens },
      signal,
    );
    using limit = deadline(signal, model.firstTokenMs, silence("no answer", model.firstTokenMs));
    const show = thinkingFilter(this.#unopened.has(model.name), onDelta);
    let outputTokens = 0;
    const guess = (): Usage => ({ ...NO_USAGE, inputTokens, outputTokens });
    try {
      const { message, usage, truncated } = await provider.complete(request, limit.signal, (delta) => {
        limit.set(model.idleMs, silence("the answer stalled", model.idleMs));
        outputTokens += delta.type === "activity" ? 1 : estimateTokens(delta.text);
        show(delta);
      });
      // A server that reports no usage has still done the work.
      outputTokens = Math.max(
        outputTokens,
        estimateTokens(message.text + message.toolCalls.map((each) => each.arguments).join()),
      );
      const isReported = usage.inputTokens + usage.outputTokens > 0;
      const charge = await ticket.pay(
        isReported ? usage : { ...usage, ...guess() },
        isReported ? "reported" : "estimated",
      );

      const { answer, wasUnopened } = withoutThinking(message.text);
      if (wasUnopened) this.#unopened.add(model.name);
      else if (!message.text.includes("</think>")) this.#unopened.delete(model.name);
      return { message: { ...message, text: answer }, usage: { ...charge.usage, costUsd: charge.usd }, truncated };
    } catch (error) {
      // Providers bill for an answer that broke off, and for one that we stopped waiting for.
      if (outputTokens > 0 || limit.signal.aborted) await ticket.pay(guess(), "estimated");
      throw error;
    }
  }
}

function silence(what: string, ms: number): () => Error {
  return () => new ProviderError("unavailable", `${what} for ${formatDuration(ms)}`);
}
