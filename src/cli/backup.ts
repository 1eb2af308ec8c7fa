import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { backupFolder, planBackup, stamped } from "../backup/plan.ts";
import { restore } from "../backup/restore.ts";
import { writeBackup } from "../backup/write.ts";
import { loadConfig } from "../config/load.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { ConfigError } from "../config/problem.ts";
import { Refusal } from "../config/refusal.ts";
import { EXIT } from "./exit-codes.ts";
import { progressLine } from "./progress.ts";

export async function backUp(location: ConfigLocation, to: string | undefined, { secrets = false }): Promise<void> {
  const config = loadConfig(location, process.env);
  const isFolder = !to || to.endsWith("/") || (existsSync(to) && statSync(to).isDirectory());
  const target = resolve(
    isFolder ? join(to || backupFolder(config), `${stamped("hallporter", Date.now())}.tar.gz`) : to,
  );
  if (existsSync(target)) throw new Refusal(`${target} is there already. Choose another name, or remove it.`);

  await withProgress((show) => writeBackup(planBackup(config, process.env, target, secrets), show));
  console.log(target);
  const size = `${Math.ceil(statSync(target).size / 1024).toLocaleString("en")} KiB`;
  console.error(
    secrets
      ? `It has ${size}, and holds your keys and tokens. Keep it as safe as they are.`
      : `It has ${size}, and holds your conversations but no keys or tokens. --secrets adds those.`,
  );
}

export async function restoreFrom(location: ConfigLocation, file: string, { check = false }): Promise<void> {
  const { manifest, kept } = await withProgress((progress) =>
    restore(resolve(file), location, process.env, { checkOnly: check, progress }),
  );
  const what = `backup of ${manifest.created_at.slice(0, 16).replace("T", " ")} UTC, with ${Object.keys(manifest.files).length} files`;
  if (check) return console.log(`The ${what}, is whole.`);
  console.log(`Restored the ${what}.${kept ? ` What it replaced is in ${kept}.` : ""}`);
  try {
    loadConfig(location, process.env);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    console.log(`Before you start Hallporter:\n${error.message}`);
  }
}

async function withProgress<T>(work: (show: (text: string) => void) => Promise<T>): Promise<T> {
  // Dying of the signal would leave the scratch folder behind.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => process.exit(EXIT.failure));
  using progress = progressLine();
  return await work(progress.show);
}
