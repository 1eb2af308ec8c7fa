/** The provider-neutral shape of a model call. Each provider translates it to its own wire format. */

export interface Image {
  readonly mediaType: "image/jpeg" | "image/png" | "image/gif" | "image/webp";
  readonly base64: string;
}

export interface ToolCall {
  readonly id: string;
  readonly name: string;
  /** Exactly as the model wrote it, so it may not be valid JSON. */
  readonly arguments: string;
}

export interface UserMessage {
  readonly role: "user";
  readonly text: string;
  readonly images?: readonly Image[];
}

export interface AssistantMessage {
  readonly role: "assistant";
  readonly text: string;
  readonly toolCalls: readonly ToolCall[];
  /**
   * What a provider must be shown again to continue, such as signed thinking blocks. It is stored
   * byte for byte as JSON, and the router hands it back only to the model that wrote it.
   */
  readonly opaque?: string;
}

export interface ToolMessage {
  readonly role: "tool";
  readonly callId: string;
  readonly name: string;
  readonly text: string;
  readonly images?: readonly Image[];
  readonly isError: boolean;
}

export type Message = UserMessage | AssistantMessage | ToolMessage;

export interface ToolDefinition {
  readonly name: string;
  readonly description: string;
  /** A JSON Schema whose root is an object. */
  readonly parameters: Readonly<Record<string, unknown>>;
}

export interface ModelRequest {
  readonly model: string;
  readonly system: string;
  /**
   * Starts with a user message, holds no blank message, and follows each tool call with its result.
   * A user message may follow another user message or a tool result. The last message is not the assistant's.
   */
  readonly messages: readonly Message[];
  readonly tools: readonly ToolDefinition[];
  readonly maxOutputTokens: number;
}

export interface Usage {
  /** All of the prompt, cached or not. */
  readonly inputTokens: number;
  readonly cacheReadTokens: number;
  readonly cacheWriteTokens: number;
  /** All of the answer, reasoning included. */
  readonly outputTokens: number;
  readonly reasoningTokens: number;
  /** For what is not priced by the token: seconds of audio, or characters to speak. */
  readonly units?: number | undefined;
  /** Present when the provider states a price itself. */
  readonly costUsd?: number;
}

export const NO_USAGE: Usage = {
  inputTokens: 0,
  cacheReadTokens: 0,
  cacheWriteTokens: 0,
  outputTokens: 0,
  reasoningTokens: 0,
};

export interface Completion {
  readonly message: AssistantMessage;
  readonly usage: Usage;
  /** The answer hit the output limit. A tool call that was cut short is left out of the message. */
  readonly truncated: boolean;
}

/** `activity` is any other sign of life from the model, such as a piece of a tool call. */
export type Delta =
  | { readonly type: "text"; readonly text: string }
  | { readonly type: "thinking"; readonly text: string }
  | { readonly type: "activity" };

export interface Provider {
  /**
   * Makes one streamed call, with no retry and no time limit of its own: the router owns both.
   * Rejects with the signal's reason once it aborts, and otherwise only with a `ProviderError`.
   * `onDelta` never throws.
   */
  complete(request: ModelRequest, signal: AbortSignal, onDelta: (delta: Delta) => void): Promise<Completion>;
  /** One vector for each text, in order. It ends as `complete` does, and so do the methods below. */
  embed?(model: string, texts: readonly string[], signal: AbortSignal): Promise<Embeddings>;
  /** The dollars left on the key, or nothing if it has no limit. */
  balance?(signal: AbortSignal): Promise<number | undefined>;
  /** The ids of the models that it serves. */
  models?(signal: AbortSignal): Promise<string[]>;
}

export interface Embeddings {
  readonly vectors: readonly Float32Array[];
  readonly usage: Usage;
}

export interface ProviderSettings {
  readonly apiKey?: string | undefined;
  /** Each provider has its own default. */
  readonly baseUrl?: string | undefined;
  readonly api?: "chat" | "responses" | undefined;
  readonly apiVersion?: string | undefined;
  readonly organization?: string | undefined;
  /** The context window that requests are sized for. */
  readonly contextTokens: number;
}
