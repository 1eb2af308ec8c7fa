/** Sets up a model: one short call proves the key, the address, the model and the credit, and only then is it saved. */

import { z } from "zod";
import { keyVariable } from "../../config/first-run.ts";
import { DEFAULT_MODELS, type ModelChoice, PROVIDER_TYPES, type ProviderType } from "../../config/llm-schema.ts";
import { Refusal } from "../../config/refusal.ts";
import { Catalogue } from "../../llm/catalogue.ts";
import type { ModelRequest, Provider } from "../../llm/provider.ts";
import { type FailureKind, ProviderError } from "../../llm/provider-error.ts";
import { deadline } from "../../supervisor/waiting.ts";
import { type ConfigFiles, type Proposal, pastedSecret, propose, serverAddress } from "./proposal.ts";

/** A local server may have to load the model first. */
const CHECK_TIMEOUT_MS = 90_000;
const MAX_MODELS_NAMED = 20;
const GREETING: Omit<ModelRequest, "model"> = {
  system: "Answer in one word.",
  messages: [{ role: "user", text: "Hello" }],
  tools: [],
  maxOutputTokens: 64,
};

export const providerRequest = z.object({
  type: z.enum(PROVIDER_TYPES),
  api_key: pastedSecret.optional().describe("A key that was saved before is never used in its place."),
  base_url: serverAddress.optional().describe("Default: the one in the config, or else the provider's own."),
  model: z.string().trim().min(1).max(200).optional().describe("Default: the provider's usual one, or its only one."),
});
export type ProviderRequest = z.output<typeof providerRequest>;

export type Need = "required" | "optional";

export interface ProviderKind {
  readonly type: ProviderType;
  readonly label: string;
  /** A `base_url` makes the key optional, except on Azure. */
  readonly needs: { readonly apiKey: Need; readonly baseUrl: Need; readonly model: Need };
  readonly defaultModel: string | null;
  /** Where to get what it needs. */
  readonly help: string;
}

function kind(type: ProviderType, label: string, help: string, apiKey: Need = "required"): ProviderKind {
  const onAzure = type === "azure" ? "required" : "optional";
  const needs = { apiKey, baseUrl: onAzure, model: onAzure } as const;
  return { type, label, needs, defaultModel: DEFAULT_MODELS[type] ?? null, help };
}

export const PROVIDER_KINDS: readonly ProviderKind[] = [
  kind("anthropic", "Anthropic", "Make a key at https://console.anthropic.com/settings/keys"),
  kind("openai", "OpenAI", "Make a key at https://platform.openai.com/api-keys"),
  kind("openrouter", "OpenRouter", "Make a key at https://openrouter.ai/keys"),
  kind("gemini", "Google Gemini", "Make a key at https://aistudio.google.com/apikey"),
  kind("azure", "Azure OpenAI", "Give the resource's endpoint and key, and a deployment's name as the model."),
  kind("ollama", "Ollama", "Name a model from `ollama list`. The usual address is http://127.0.0.1:11434", "optional"),
  kind("vllm", "vLLM", "The usual address is http://127.0.0.1:8000", "optional"),
];

const WORDING: Readonly<Record<FailureKind, readonly [what: string, fix: string]>> = {
  unavailable: ["did not answer", "Check the address and this machine's connection, and try again."],
  rate_limit: ["is limiting this key", "Try again in a minute."],
  auth: ["refused the key", "Copy the whole key again, or make a new one."],
  low_funds: ["says that the account is out of credit", "Top it up, and try again."],
  unknown_model: ["does not know that model", "Check its name, and that this key may use it."],
  context_overflow: ["refused a short greeting as too long", "Choose another model."],
  bad_request: ["refused a short greeting", "Check the address, and that the model is one for chat."],
};

/** The models that it serves. Throws a `Refusal` if it does not answer, or refuses the key. */
export async function listModels(files: ConfigFiles, request: ProviderRequest, signal: AbortSignal): Promise<string[]> {
  // A config is not valid without some model, and listing them uses none.
  const trial = { ...request, model: "any" };
  return ask(proposalFor(files, trial), trial, signal, async (provider, limit) => {
    // Some servers list nothing, and can chat all the same.
    const unlisted = (error: unknown): Promise<string[]> =>
      error instanceof ProviderError && ["unknown_model", "bad_request"].includes(error.kind)
        ? Promise.resolve([])
        : Promise.reject(error);
    return (await provider.models?.(limit).catch(unlisted)) ?? [];
  });
}

/** Makes it the default. Throws a `Refusal`, having saved nothing, if it does not answer. */
export async function setUpProvider(
  files: ConfigFiles,
  request: ProviderRequest,
  signal: AbortSignal,
): Promise<ModelChoice> {
  const model =
    request.model ?? DEFAULT_MODELS[request.type] ?? onlyModel(request, await listModels(files, request, signal));
  const proposal = proposalFor(files, { ...request, model });
  await ask(proposal, { ...request, model }, signal, (provider, limit) =>
    provider.complete({ ...GREETING, model }, limit, () => {}),
  );
  proposal.save();
  return { provider: request.type, model };
}

export function kindOf(type: ProviderType): ProviderKind {
  return PROVIDER_KINDS.find((each) => each.type === type) ?? kind(type, type, "");
}

type Trial = ProviderRequest & { readonly model: string };

function proposalFor(files: ConfigFiles, { type, api_key, base_url, model }: Trial): Proposal {
  const { label, needs, help } = kindOf(type);
  const lacksKey = needs.apiKey === "required" && !api_key && (!base_url || type === "azure");
  if (lacksKey) throw new Refusal(`${label} needs an api_key. ${help}`);
  if (needs.baseUrl === "required" && !base_url) throw new Refusal(`${label} needs a base_url. ${help}`);
  return propose(files, [
    { path: ["llm", "default_provider"], value: type },
    { path: ["llm", "default_model"], value: model },
    { path: ["llm", type, "api_key"], value: api_key, variable: keyVariable(type) },
    ...(base_url ? [{ path: ["llm", type, "base_url"], value: base_url }] : []),
  ]);
}

async function ask<T>(
  proposal: Proposal,
  { type, model }: Trial,
  signal: AbortSignal,
  call: (provider: Provider, limit: AbortSignal) => Promise<T>,
): Promise<T> {
  using limit = deadline(
    signal,
    CHECK_TIMEOUT_MS,
    () => new ProviderError("unavailable", `nothing in ${CHECK_TIMEOUT_MS / 1000} s`),
  );
  try {
    return await call(await new Catalogue(proposal.config).model({ provider: type, model }).connect(), limit.signal);
  } catch (error) {
    if (signal.aborted) throw proposal.refusal("The check was cancelled.");
    if (!(error instanceof ProviderError)) throw error;
    const [what, fix] = WORDING[error.kind];
    throw proposal.refusal(`${kindOf(type).label} ${what} (${error.message.replace(/\.$/, "")}). ${fix}`);
  }
}

function onlyModel({ type }: ProviderRequest, served: readonly string[]): string {
  const { label } = kindOf(type);
  if (served[0] && served.length === 1) return served[0];
  throw new Refusal(
    served.length === 0
      ? `${label} serves no model yet. Add one there first. Nothing was saved.`
      : `Name the model to use. ${label} serves: ${served.slice(0, MAX_MODELS_NAMED).join(", ")}. Nothing was saved.`,
  );
}
