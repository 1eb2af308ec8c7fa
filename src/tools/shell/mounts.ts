/** What a sandboxed command sees of the disk, whichever backend makes it so. */
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isWithin, RECEIVED, type Workspace } from "../workspace.ts";

/** A later mount covers an earlier one. */
export interface Mount {
  readonly path: string;
  /** Where it is on the host, if not at the same path. */
  readonly source?: string;
  readonly access: "read" | "write" | "hide-folder" | "hide-file";
}

export function mountsFor(workspace: Workspace, readOnly: readonly string[]): Mount[] {
  const { folder, allowed, secretFiles, closedFolders } = workspace.real;
  const as = (access: Mount["access"], paths: readonly string[]): Mount[] =>
    paths.filter((path) => existsSync(path)).map((path) => ({ path, access }));
  const isReadable = (path: string): boolean => readOnly.some((each) => isWithin(each, path));
  // A command could rename the folder around a hidden file, and find it bare the next time. So none is ever writable.
  const isSafe = (path: string): boolean =>
    ![...secretFiles, ...closedFolders].some((closed) => isWithin(path, closed) || isWithin(closed, path));
  if (secretFiles.some((file) => isWithin(folder, file))) {
    throw new Error(
      "The config or the database is inside the workspace, so no command may run there. An owner must move it.",
    );
  }
  mkdirSync(join(folder, RECEIVED), { recursive: true });

  const hiddenFolders = closedFolders.filter(isReadable);
  const hiddenFiles = secretFiles.filter(
    (file) => isReadable(file) && !hiddenFolders.some((each) => isWithin(each, file)),
  );
  return [
    ...as("read", readOnly),
    ...as("hide-file", [...new Set(hiddenFiles.flatMap(withNamesakes))]),
    ...as("hide-folder", hiddenFolders),
    ...as("write", [...allowed.filter(isSafe), folder]),
    ...as("hide-folder", [join(folder, RECEIVED)]),
    ...as("read", [join(folder, workspace.received)]),
  ];
}

function withNamesakes(file: string): string[] {
  const names = existsSync(dirname(file)) ? readdirSync(dirname(file)) : [];
  return names.filter((name) => name.startsWith(basename(file))).map((name) => join(dirname(file), name));
}
