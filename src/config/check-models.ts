/** Whether each provider is usable, and each choice of model leads to one. */
import { type Table, valueAt } from "./document.ts";
import { chooseModel, llmSchema, providersOf } from "./llm-schema.ts";
import { type Finding, type KeyPath, repeats } from "./problem.ts";

/** A table that may hold `PREFIXprovider` and `PREFIXmodel`. */
export interface Chooser {
  readonly table: KeyPath;
  readonly prefix: string;
}

export function* checkModels(document: Table, choosers: readonly Chooser[]): Generator<Finding> {
  const llm = llmSchema.safeParse(document.llm ?? {}, { jitless: true }).data;
  if (!llm) return;
  const providers = providersOf(llm);
  const pathOf = (index: number, type: string): KeyPath =>
    index < llm.providers.length ? ["llm", "providers", index] : ["llm", type];

  yield* repeats(providers.map(({ name, type }, index) => [pathOf(index, type), name]));
  for (const [index, { type, api_key, base_url }] of providers.entries()) {
    if (type === "azure" && !base_url) {
      yield {
        path: [...pathOf(index, type), "base_url"],
        message: 'is missing. Add base_url = "https://RESOURCE.openai.azure.com".',
      };
    }
    if (type === "ollama" || type === "vllm" || api_key || (base_url && type !== "azure")) continue;
    const message = `is missing. Add api_key = "\${${type.toUpperCase()}_API_KEY}", and put the key in .env.`;
    yield { path: [...pathOf(index, type), "api_key"], message };
  }

  for (const { table, prefix } of [{ table: ["llm"], prefix: "default_" }, ...choosers]) {
    const [providerKey, modelKey] = [
      [...table, `${prefix}provider`],
      [...table, `${prefix}model`],
    ];
    const [provider, model] = [providerKey, modelKey].map((key) => valueAt(document, key)?.toString());
    if (provider === undefined && prefix !== "default_" && !(prefix === "embedding_" && model)) continue;
    const chosen = providers.find(({ name }) => name === (provider ?? llm.default_provider ?? providers[0]?.name));

    if (provider !== undefined && !chosen) {
      const choices = providers.length
        ? `use one of: ${providers.map(({ name }) => name).join(", ")}`
        : "remove this key";
      yield {
        path: providerKey,
        message: `names a provider that is not set up. Add [llm.NAME] with its api_key, or ${choices}.`,
      };
    } else if (prefix === "embedding_" && (!chosen || chosen.type === "anthropic")) {
      yield {
        path: modelKey,
        message: "needs a provider that has embeddings, such as OpenAI or Ollama. Name one in embedding_provider.",
      };
    } else if (chosen && (prefix === "embedding_" ? !model : !chooseModel(llm, { provider, model }))) {
      const hint = chosen.type === "ollama" ? "that `ollama list` shows" : `that ${chosen.name} serves`;
      yield { path: modelKey, message: `is missing. Name a model ${hint}.` };
    }
  }
}
