/** Rules that span keys. They read the document itself, so that one mistake does not hide another. */

import { parseAddress, platformOf } from "./address.ts";
import { accountsWritten } from "./channels/platforms.ts";
import { checkModels } from "./check-models.ts";
import { isTable, type Table, valueAt } from "./document.ts";
import { type Finding, type KeyPath, repeats } from "./problem.ts";

type Entry = readonly [path: KeyPath, value: string];

export function* crossCheck(document: Table): Generator<Finding> {
  const items = (list: KeyPath): KeyPath[] => {
    const value = valueAt(document, list);
    return Array.isArray(value) ? value.map((_, index) => [...list, index]) : [];
  };
  const texts = (tables: readonly KeyPath[], ...key: KeyPath): Entry[] =>
    tables.flatMap((table): Entry[] => {
      const value = valueAt(document, [...table, ...key]);
      return typeof value === "string" ? [[[...table, ...key], value]] : [];
    });
  const accounts = accountsWritten(document);
  const accountTables = accounts.map(({ path }) => path);
  const [agents, schedules] = [items(["agents"]), items(["schedules"])];
  const bindings = texts(agents.flatMap((agent) => items([...agent, "adapters"])));

  yield* repeats([...texts(accountTables, "token"), ...texts(accountTables, "bot_token")]);
  yield* repeats(texts(agents, "name").map(([path, name]) => [path, name.toLowerCase()]));
  yield* repeats(texts(schedules, "name"));
  yield* repeats(texts(items(["api", "keys"]), "key"));
  yield* repeats(bindings);
  for (const name of isTable(document.plugins) ? Object.keys(document.plugins) : []) {
    if (valueAt(document, ["tools", name]) === undefined) continue;
    yield { path: ["plugins", name], message: `has the same name as [tools.${name}]. Rename one of the two.` };
  }

  for (const [path, place] of [...bindings, ...texts(schedules, "channel").filter(([, chat]) => parseAddress(chat))]) {
    const account = parseAddress(place)?.account ?? place;
    if (accounts.some(({ name }) => name === account || platformOf(name) === place)) continue;
    const section = account.replace(".", ".accounts.");
    yield {
      path,
      message: `names "${account}", which is not set up. Add a [${section}] section, or correct the name.`,
    };
  }
  for (const [path, agent] of texts(schedules, "agent")) {
    if (agent === "default" || texts(agents, "name").some(([, name]) => name === agent)) continue;
    yield { path, message: `names no agent. Add [[agents]] with name = "${agent}".` };
  }

  const overriders = [...agents, ...schedules, ...accountTables.flatMap((path) => overridesIn(document, path))];
  const rules = [["llm"], ...agents].flatMap((table) => items([...table, "fallback"]));
  yield* checkModels(document, [
    ...overriders.map((table) => ({ table, prefix: "llm_" })),
    ...rules.map((table) => ({ table, prefix: "" })),
    { table: ["llm"], prefix: "background_" },
    { table: ["memory"], prefix: "embedding_" },
  ]);
}

/** An account, and its chats and users, may each choose a model. */
function overridesIn(document: Table, account: KeyPath): KeyPath[] {
  const within = (kind: string): KeyPath[] => {
    const table = valueAt(document, [...account, kind]);
    return isTable(table) ? Object.keys(table).map((key) => [...account, kind, key]) : [];
  };
  return [account, ...within("chats"), ...within("users")];
}
