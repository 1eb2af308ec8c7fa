/** All that a plugin's code consists of, whether that is one file or a folder. */

import { lstat, mkdir, readdir, readFile, readlink, realpath, symlink, writeFile } from "node:fs/promises";
import { dirname, isAbsolute, join } from "node:path";
import { Refusal } from "../../config/refusal.ts";
import { sha256 } from "../../config/sha256.ts";
import { isWithin } from "../workspace.ts";

const MAX_ENTRIES = 50_000;
const MAX_MIB = 512;

/** Each path within the code, `.` being the whole, and a line that differs if anything about it does. */
export type Inventory = ReadonlyMap<string, string>;

/** Reads each file once. With `copy`, the bytes that were read are written there, so the inventory is true of the copy. */
export async function takeInventory(code: string, signal: AbortSignal, copy?: string): Promise<Inventory> {
  const root = await realpath(code);
  const inventory = new Map<string, string>();
  let [entriesSoFar, bytesSoFar] = [0, 0];

  async function visit(name: string): Promise<void> {
    signal.throwIfAborted();
    const [path, twin] = [join(root, name), copy && join(copy, name)];
    const stats = await lstat(path);
    bytesSoFar += stats.isFile() ? stats.size : 0;
    if (entriesSoFar > MAX_ENTRIES || bytesSoFar > MAX_MIB * 2 ** 20)
      throw new Refusal(
        `${code} holds over ${MAX_ENTRIES} files and folders, or ${MAX_MIB} MiB. Leave out what it does not need.`,
      );

    if (stats.isDirectory()) {
      inventory.set(name, "folder");
      if (twin) await mkdir(twin);
      const children = await readdir(path);
      entriesSoFar += children.length;
      for (const child of children.sort()) await visit(join(name, child));
    } else if (stats.isFile()) {
      const [bytes, isProgram] = [await readFile(path), (stats.mode & 0o111) !== 0];
      inventory.set(name, `${isProgram ? "program" : "file"} ${sha256(bytes)}`);
      if (twin) await writeFile(twin, bytes, { mode: isProgram ? 0o500 : 0o400 });
    } else if (stats.isSymbolicLink()) {
      const target = await readlink(path);
      if (!(await staysWithin(root, name, target)))
        throw new Refusal(`${path} is a link that is broken or leads out of the plugin. Put a copy in its place.`);
      inventory.set(name, `link ${target}`);
      if (twin) await symlink(target, twin);
    } else {
      throw new Refusal(`${path} is not a file, a folder or a link. Remove it.`);
    }
  }

  await visit(".");
  return inventory;
}

/** Also once the folder has been moved. */
async function staysWithin(root: string, link: string, target: string): Promise<boolean> {
  if (isAbsolute(target) || join(dirname(link), target).split("/")[0] === "..") return false;
  const end = await realpath(join(root, link)).catch(() => undefined);
  return end !== undefined && isWithin(root, end);
}

/** The first way in which the two differ, if they do. */
export function differenceOf(before: Inventory, now: Inventory): { name: string; verb: string } | undefined {
  const name = [...before.keys(), ...now.keys()].find((each) => before.get(each) !== now.get(each));
  if (name === undefined) return undefined;
  return { name, verb: !before.has(name) ? "added" : now.has(name) ? "changed" : "removed" };
}
