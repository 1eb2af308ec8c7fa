/**
 * Opening a path that `Workspace.resolve` passed. A command in another turn could swap one of its
 * folders for a link meanwhile, so on Linux the kernel is asked what was really opened.
 */
import { randomUUID } from "node:crypto";
import { constants } from "node:fs";
import { type FileHandle, lstat, mkdir, open, readlink, realpath, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

const HAS_PROC = process.platform === "linux";

/** Never blocks on a pipe or a device. Dispose of the handle. */
export async function openPlainFile(real: string): Promise<FileHandle> {
  const handle = await openExactly(real, constants.O_RDONLY | constants.O_NONBLOCK);
  if ((await handle.stat()).isFile()) return handle;
  await handle.close();
  throw new Error("it is not a plain file");
}

/** All or nothing, through a crash too. Makes missing folders, and keeps the file's mode. */
export async function replaceFile(real: string, content: string | Uint8Array): Promise<void> {
  await mkdir(dirname(real), { recursive: true });
  await using folder = await openExactly(dirname(real), constants.O_RDONLY | constants.O_DIRECTORY);
  const within = (name: string): string => join(HAS_PROC ? `/proc/self/fd/${folder.fd}` : dirname(real), name);
  const [target, draft] = [within(basename(real)), within(`.${randomUUID()}.tmp`)];
  const old = await lstat(target).catch(() => undefined);
  try {
    await using file = await open(draft, "wx");
    if (old?.isFile()) await file.chmod(old.mode);
    await file.writeFile(content);
    await file.sync();
    await rename(draft, target);
  } finally {
    await rm(draft, { force: true });
  }
}

async function openExactly(real: string, flags: number): Promise<FileHandle> {
  const handle = await open(real, flags | constants.O_NOFOLLOW);
  const opened = await (HAS_PROC ? readlink(`/proc/self/fd/${handle.fd}`) : realpath(real)).catch(() => undefined);
  if (opened === real) return handle;
  await handle.close();
  throw new Error("it has been replaced by a link");
}
