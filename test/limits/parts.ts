/** Parts of a daemon, for a limit that would take long to reach through a whole one. */
import { truncateSync } from "node:fs";
import Sqlite from "better-sqlite3";
import { onTestFinished } from "vitest";
import { Records } from "../../src/daemon/records.ts";
import { MIGRATIONS } from "../../src/store/migrations.ts";
import { Store } from "../../src/store/store.ts";
import { Workspace } from "../../src/tools/workspace.ts";
import { Install, scratchFolder } from "../support/install.ts";

/** With an `account`, that is the one named `app`. */
export function partsOf(account?) {
  const store = new Store(new Sqlite(":memory:").exec(MIGRATIONS.join("")));
  onTestFinished(() => store[Symbol.dispose]());
  const accounts = new Map(account && [["app", { name: "app", ...account }]]);
  const data_dir = scratchFolder();
  return { store, accounts, ...new Records(store, accounts, () => ({ data_dir })) };
}

export function workspaceOf(role = "member", files = {}) {
  const install = new Install();
  for (const [name, content] of Object.entries(files)) install.write(name, content);
  const grounds = { folder: install.home, allowed: [], shown: [], secretFiles: [], closedFolders: [] };
  return new Workspace({ ...grounds, conversation: "a", role });
}

/** A file of this size that takes up no room. */
export function sparse(bytes, name = "file") {
  const path = new Install().write(name, "");
  truncateSync(path, bytes);
  return path;
}
