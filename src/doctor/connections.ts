/** The checks that ask a platform or a provider. None of them sends a message or costs money. */

import { NO_MEMORY, plannedAccounts } from "../channels/accounts.ts";
import { ChannelError } from "../channels/channel.ts";
import { chooseModel, type ModelChoice, providersOf } from "../config/llm-schema.ts";
import type { Config } from "../config/load.ts";
import { Catalogue } from "../llm/catalogue.ts";
import { ProviderError } from "../llm/provider-error.ts";
import { NOT_SERVED, WEBHOOK_PATH, webhookAddress } from "../reception/ingress.ts";
import { deadline } from "../supervisor/waiting.ts";
import { check, type Finding, failed, ok, warning } from "./finding.ts";

const PROVIDER_TIMEOUT_MS = 20_000;
const ACCEPTED = "It answers, and accepts the credentials.";
const NO_ANSWER = "Check its address and this machine's connection.";

export function checkAccounts(config: Config, signal: AbortSignal): Promise<Finding>[] {
  return plannedAccounts(config).map(({ name, open }) =>
    check(name, async () => {
      const channel = await open(NO_MEMORY);
      try {
        const faults = (await (channel.diagnose ? channel.diagnose(signal) : channel.check(signal))) ?? [];
        if (faults.length > 0) return failed(faults.join(" "));
        if (!channel.webhook) return ok(ACCEPTED);
        const at = webhookAddress(config.api);
        if (!at) return failed(NOT_SERVED);
        return ok(`${ACCEPTED} Not checked: that its deliveries reach ${at.host}:${at.port}${WEBHOOK_PATH}${name}.`);
      } catch (error) {
        if (!(error instanceof ChannelError) || error.message.endsWith(".")) throw error;
        return failed(`${error.message}. ${NO_ANSWER}`);
      }
    }),
  );
}

/** `used` are the models that agents have. */
export function checkProviders(config: Config, used: readonly ModelChoice[], signal: AbortSignal): Promise<Finding>[] {
  if (!chooseModel(config.llm) && used.length === 0)
    return [check("model", () => failed("No model is set up. Run `hallporter init`."))];
  const catalogue = new Catalogue(config);
  return providersOf(config.llm).map(({ name }) => {
    const models = used.filter(({ provider }) => provider === name).map(({ model }) => model);
    return check(`provider ${name}`, () => askProvider(catalogue, name, models, signal));
  });
}

async function askProvider(
  catalogue: Catalogue,
  name: string,
  models: readonly string[],
  signal: AbortSignal,
): Promise<Omit<Finding, "name">> {
  using limit = deadline(signal, PROVIDER_TIMEOUT_MS, () => new ProviderError("unavailable", "no answer in time"));
  try {
    const provider = await catalogue.model({ provider: name, model: models[0] ?? "any" }).connect();
    // OpenRouter lists its models to anyone, so only the balance proves the key.
    const balance = await provider.balance?.(limit.signal);
    if (balance !== undefined && balance <= 0)
      return failed("The key has no credit left. Top it up, or raise its limit.");
    const served = (await provider.models?.(limit.signal)) ?? models;
    // A list may give an alias with its date or its tag.
    const absent = models.find((model) => !served.some((each) => each.startsWith(model)));
    return absent
      ? warning(`It answers, but does not list ${absent}. Check the model's name, and that this key may use it.`)
      : ok("It answers, and accepts the key.");
  } catch (error) {
    if (!(error instanceof ProviderError)) throw error;
    const said = error.message.replace(/\.$/, "");
    if (error.kind === "auth")
      return failed(`It refused the key (${said}). Put a new one in .env, or run \`hallporter init\`.`);
    if (error.kind === "unavailable") return failed(`It did not answer (${said}). ${NO_ANSWER}`);
    if (error.kind === "low_funds") return failed(`The account is out of credit (${said}). Top it up.`);
    return warning(`It would not list its models (${said}). Try it with \`hallporter chat -m hello\`.`);
  }
}
