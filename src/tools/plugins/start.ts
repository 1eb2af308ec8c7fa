/** What one start of a plugin is given, and what comes of it. */
import type { Config } from "../../config/load.ts";
import type { Backend } from "../shell/backends.ts";
import type { Launch } from "../shell/process-group.ts";
import type { Sandbox } from "../shell/sandbox.ts";

export interface Start {
  readonly name: string;
  readonly config: Config;
  readonly sandbox: Sandbox;
  readonly signal: AbortSignal;
}

export interface Standing {
  /** The name of the trusted key's file, if it is signed. */
  readonly signer: string | undefined;
  readonly sandbox: Backend["name"] | undefined;
}

export interface Prepared {
  readonly launch: Launch;
  readonly standing: Standing;
  /** For when the process has ended. */
  cleanUp(): Promise<unknown>;
}
