/** What the wizard's steps have in common. */
import type { z } from "zod";
import type { ConfigFiles } from "../../api/setup/proposal.ts";
import type { Environment } from "../../config/environment.ts";
import type { ProviderType } from "../../config/llm-schema.ts";
import type { Config } from "../../config/load.ts";
import { Refusal } from "../../config/refusal.ts";
import { UsageError } from "../exit-codes.ts";
import type { Asker } from "./asker.ts";

export interface Flags {
  readonly yes?: true;
  readonly provider?: ProviderType;
  readonly model?: string;
  readonly baseUrl?: string;
  readonly apiKey?: string;
  readonly channel?: "telegram" | "discord" | "slack" | "none";
  readonly token?: string;
  readonly appToken?: string;
  readonly apiRoot?: string;
  readonly owner?: string;
  readonly timezone?: string;
  readonly dailyLimit?: string;
  readonly monthlyLimit?: string;
  readonly service?: boolean;
}

export interface Wizard {
  readonly ask: Asker;
  readonly flags: Flags;
  readonly files: ConfigFiles;
  readonly signal: AbortSignal;
  /** Both are read anew, so they hold what earlier steps have saved. */
  config(): Config;
  variables(): Environment;
}

/** Asks again after each refusal, if there is someone to ask. The flags answer only the first time. */
export async function untilAccepted({ ask, flags }: Wizard, step: (flags: Flags) => Promise<void>): Promise<void> {
  for (let given = flags; ; given = { baseUrl: flags.baseUrl, apiRoot: flags.apiRoot }) {
    try {
      return await step(given);
    } catch (error) {
      if (!(error instanceof Refusal && ask.isAttended)) throw error;
      ask.complain(error.message);
    }
  }
}

/** With nobody to ask, a wrong answer is named by its flag. `flags` holds those that are not spelt like their field. */
export function checked<T>(
  ask: Asker,
  schema: z.ZodType<T>,
  answers: unknown,
  flags: Readonly<Record<string, string>> = {},
): T {
  const { data, error } = schema.safeParse(answers);
  if (!error) return data;
  const nameOf = (field: string): string =>
    ask.isAttended ? field : (flags[field] ?? `--${field.replaceAll("_", "-")}`);
  throw new UsageError(
    error.issues.map(({ path, message }) => `${nameOf(path.join("."))}: ${message.replace(/\.$/, "")}.`).join("\n"),
  );
}
