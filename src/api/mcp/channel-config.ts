/** Reads and changes a chat account's section of the config. No secret comes out, and none goes into the file. */
import type { Accounts } from "../../channels/accounts.ts";
import { isTable, type Table, valueAt } from "../../config/document.ts";
import type { KeyPath } from "../../config/problem.ts";
import { Refusal } from "../../config/refusal.ts";
import { MASK } from "../../config/secret.ts";
import { veil } from "../../config/veiled.ts";
import { type ConfigWriter, type Edit, literal } from "../../config/writer.ts";

const SECRET_KEY = /(token|secret|password|proxy)$/;

export interface ChannelConfigParts {
  readonly accounts: Accounts;
  readonly writer: ConfigWriter;
  reload(): Promise<void>;
}

/** As it is in force, in a form that can be set again. A `Secret` masks itself in JSON. */
export function channelConfig({ accounts }: ChannelConfigParts, account: string): object {
  const settings = accounts.get(account)?.settings;
  if (!settings)
    throw new Refusal(
      `There is no account "${account}". There is: ${[...accounts.keys()].join(", ") || "none"}.`,
      "not_found",
    );
  const root = "api_root" in settings && { api_root: veil(String(settings.api_root)).join("") };
  return { account, settings: { ...settings, ...root, stream_interval: `${settings.stream_interval}ms` } };
}

/** Sets only the keys that are given. `null` removes one. Resolves once the change is in force. */
export async function setChannelConfig(parts: ChannelConfigParts, account: string, settings: Table): Promise<object> {
  const { writer } = parts;
  const [platform = "", further] = account.split(".");
  const section: KeyPath = further ? [platform, "accounts", further] : [platform];
  if ("accounts" in settings) throw new Refusal(`Name a further account as ${platform}.NAME, and set its keys.`);
  if (JSON.stringify(settings).includes(MASK))
    throw new Refusal(`${MASK} is only a mask. Leave out the keys that stay as they are.`);
  const values = new Map(Object.entries(settings).map(([key, value]) => [key, plain(value)]));
  const edit: Edit = () => [...values].map(([key, value]) => [[...section, key], value]);

  // A change that is refused must not have replaced a working token in .env.
  let written: Table = {};
  const { before } = writer.preview((document) => {
    written = document;
    return edit(document);
  });
  for (const [key, value] of Object.entries(settings)) {
    if (!SECRET_KEY.test(key) || typeof value !== "string") continue;
    const named = /^\$\{(\w+)\}$/.exec(String(valueAt(written, [...section, key])))?.[1];
    // A variable that something else names too is not this key's to change.
    const own = before.split(new RegExp(`\\$\\{?${named}\\b`)).length === 2 ? named : undefined;
    values.set(key, writer.saveSecret(own ?? unusedName(`${account}_${key}`, before), value));
  }
  writer.apply(edit);
  await parts.reload();
  return parts.accounts.has(account) ? channelConfig(parts, account) : { account, settings: null };
}

function unusedName(wish: string, config: string): string {
  const name = wish.toUpperCase().replace(/\W/g, "_");
  return config.includes(`\${${name}`) ? unusedName(`${name}_2`, config) : name;
}

/** With no text in it that names a variable, which could bring a secret out. Unlike `toChanges`, it keeps a "". */
function plain(value: unknown): unknown {
  if (typeof value === "string") return literal(value);
  if (Array.isArray(value)) return value.map(plain);
  if (isTable(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
  return value ?? undefined;
}
