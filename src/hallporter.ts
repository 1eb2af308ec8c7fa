/** The package's public surface. Everything here is supported for good. */

import { locateConfig } from "./config/paths.ts";
import { type Daemon, launch } from "./daemon/daemon.ts";
import { readSetup } from "./daemon/setup.ts";

export {
  type Discussion,
  type DiscussionEvent,
  type DiscussionRuntime,
  discuss,
  type Remark,
} from "./agent/discuss.ts";
export type { Channel } from "./channels/channel.ts";
export { ConfigError } from "./config/problem.ts";
export type { Daemon } from "./daemon/daemon.ts";
export type { Provider } from "./llm/provider.ts";
export type { Tool } from "./tools/tool.ts";

export interface DaemonOptions {
  /** The config file. Default: as for the `hallporter` command. */
  readonly config?: string;
  /** Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
}

/** Runs a daemon inside this process. It handles no signals: call `stop`. */
export async function startDaemon({ config: file, env = process.env }: DaemonOptions = {}): Promise<Daemon> {
  return launch(readSetup(locateConfig(env, file), env));
}
