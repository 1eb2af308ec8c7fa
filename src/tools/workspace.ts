/** The files that one turn may touch. Every path from a model passes through `resolve`. */

import { lstatSync, mkdirSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { Refusal } from "../config/refusal.ts";
import { sha256 } from "../config/sha256.ts";
import type { Role } from "../people/role.ts";

/** Holds a folder for each conversation, with the files that were sent there. No turn sees another's. */
export const RECEIVED = "received";

/** An agent's part of the disk. All paths are absolute. */
export interface Grounds {
  readonly folder: string;
  readonly allowed: readonly string[];
  /** Folders that commands may read besides, such as those of its skills. */
  readonly shown: readonly string[];
  /** Never reachable, nor is any file whose name begins the same, such as a backup or a write-ahead log. */
  readonly secretFiles: readonly string[];
  /** Not reachable through `allowed`. */
  readonly closedFolders: readonly string[];
}

/** Plain data, so that a worker thread can be given it. */
export interface Bounds extends Grounds {
  readonly conversation: string;
  readonly role: Role;
}

export class Workspace {
  readonly bounds: Bounds;
  #real: Grounds | undefined;

  constructor(bounds: Bounds) {
    this.bounds = bounds;
  }

  /** The grounds with their symlinks followed. The folder is made on first use. */
  get real(): Grounds {
    if (this.#real) return this.#real;
    const { folder, allowed, shown, secretFiles, closedFolders } = this.bounds;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const follow = (paths: readonly string[]): string[] => paths.map((path) => realPathOf(path) ?? path);
    this.#real = {
      folder: realpathSync(folder),
      allowed: follow(allowed),
      shown: follow(shown),
      secretFiles: follow(secretFiles),
      closedFolders: follow(closedFolders),
    };
    return this.#real;
  }

  get root(): string {
    return this.real.folder;
  }

  /** This conversation's received files, relative to the root. */
  get received(): string {
    return join(RECEIVED, sha256(this.bounds.conversation).slice(0, 12));
  }

  /** The real path, with every symlink followed. It need not exist. Throws a `Refusal` if it is out of bounds. */
  resolve(path: string): string {
    const real = realPathOf(resolve(this.root, path.replace(/^~(?=\/|$)/, homedir)));
    if (!real)
      throw new Refusal(`${basename(path)} is not a usable path. It may be a broken link, too long, or inside a file.`);
    const objection = this.objectionTo(real);
    if (objection) throw new Refusal(`${path} ${objection}.`);
    return real;
  }

  /** Why a real path is out of bounds, if it is. */
  objectionTo(real: string): string | undefined {
    const { folder, allowed, secretFiles, closedFolders } = this.real;
    const within = (each: string): boolean => isWithin(each, real);
    const outside = "is outside the workspace";
    if (secretFiles.some((file) => real.startsWith(file))) return outside;
    const isSent = this.isReceived(real) && real !== join(folder, RECEIVED);
    if (isSent) return within(join(folder, this.received)) ? undefined : "belongs to another conversation";
    if (this.bounds.role === "guest") return outside;
    return within(folder) || (allowed.some(within) && !closedFolders.some(within)) ? undefined : outside;
  }

  isReceived(real: string): boolean {
    return isWithin(join(this.root, RECEIVED), real);
  }

  /** False for what is reached through `allowed_paths`. */
  isOwn(real: string): boolean {
    return isWithin(this.root, real);
  }

  /** A real path as the model would write it. */
  shorten(real: string): string {
    return this.isOwn(real) ? relative(this.root, real) || "." : real;
  }
}

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

export function realPathOf(path: string): string | undefined {
  try {
    if (lstatSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  } catch {
    return undefined;
  }
  const parent = realPathOf(dirname(path));
  return parent && join(parent, basename(path));
}
