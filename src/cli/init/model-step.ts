import {
  kindOf,
  listModels,
  PROVIDER_KINDS,
  type ProviderRequest,
  providerRequest,
  setUpProvider,
} from "../../api/setup/provider.ts";
import { keyVariable } from "../../config/first-run.ts";
import { chooseModel, formatModel, PROVIDER_TYPES, providersOf } from "../../config/llm-schema.ts";
import { checked, type Flags, untilAccepted, type Wizard } from "./wizard.ts";

const LOCAL_ADDRESSES: Readonly<Record<string, string>> = {
  ollama: "http://127.0.0.1:11434",
  vllm: "http://127.0.0.1:8000",
};
const NOT_FOR_CHAT = /embed|whisper|tts|dall-e|moderation|transcribe|realtime|-image|-audio|sora/;

export async function modelStep(wizard: Wizard): Promise<void> {
  const { ask, flags, files, signal } = wizard;
  const current = chooseModel(wizard.config().llm);
  const isNamed = flags.provider ?? flags.model ?? flags.apiKey ?? flags.baseUrl;
  if (current && !isNamed && (await ask.confirm(`Keep the model ${formatModel(current)}?`, true))) return;

  await untilAccepted(wizard, async (given) => {
    const connection = await askForConnection(wizard, given);
    const model = given.model ?? (await askForModel(wizard, connection));
    await ask.during(
      "Trying it with one short call",
      setUpProvider(files, checked(ask, providerRequest, { ...connection, model }), signal),
      (choice) => `${formatModel(choice)} answers.`,
    );
  });
}

async function askForConnection({ ask, config, variables }: Wizard, given: Flags): Promise<ProviderRequest> {
  const { llm } = config();
  const usual =
    PROVIDER_TYPES.find((type) => type === chooseModel(llm)?.provider) ??
    PROVIDER_TYPES.find((type) => variables()[keyVariable(type)]);
  const type =
    given.provider ??
    (await ask.choose(
      { message: "Which provider has your model?", flag: "--provider", usual },
      PROVIDER_KINDS.map(({ type, label }) => ({ value: type, label })),
    ));

  const { label, needs, help } = kindOf(type);
  const saved = providersOf(llm).find(({ name }) => name === type);
  const usualUrl = saved?.base_url ?? LOCAL_ADDRESSES[type];
  if (ask.isAttended) ask.say(help);
  const hasOwnAddress = needs.baseUrl === "required" || type in LOCAL_ADDRESSES;
  const base_url =
    given.baseUrl ??
    (hasOwnAddress ? await ask.text({ message: `${label}'s address`, flag: "--base-url", usual: usualUrl }) : usualUrl);

  const isOptional = needs.apiKey === "optional" || (base_url !== undefined && type !== "azure");
  const usualKey = variables()[keyVariable(type)] ?? saved?.api_key?.reveal() ?? (isOptional ? "" : undefined);
  const keyFlag = `--api-key or ${keyVariable(type)}`;
  const api_key =
    given.apiKey ??
    (needs.apiKey === "optional"
      ? usualKey
      : await ask.secret({
          message: `${label}'s API key`,
          flag: keyFlag,
          usual: usualKey,
        }));
  return checked(ask, providerRequest, { type, base_url, api_key: api_key || undefined }, { api_key: keyFlag });
}

/** Nothing leaves it to the provider's usual one, or its only one. */
async function askForModel(
  { ask, files, signal, config }: Wizard,
  connection: ProviderRequest,
): Promise<string | undefined> {
  const current = chooseModel(config().llm);
  const usual =
    (current?.provider === connection.type ? current.model : kindOf(connection.type).defaultModel) ?? undefined;
  if (!ask.isAttended) return usual;
  const question = { message: "Which model?", flag: "--model", usual };
  const served = await ask.during(
    "Asking for its models",
    listModels(files, connection, signal),
    ({ length }) => `It lists ${length} ${length === 1 ? "model" : "models"}.`,
  );
  const choices = served
    .filter((id) => !NOT_FOR_CHAT.test(id))
    .sort()
    .map((value) => ({ value, label: value, ...(value === usual && { hint: "a good default" }) }));
  return choices.length > 0 ? ask.choose(question, choices) : ask.text(question);
}
