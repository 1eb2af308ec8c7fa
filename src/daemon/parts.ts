/** Everything that a daemon is made of, in the order in which it is built. */

import type { EventEmitter } from "node:events";
import type { Logger } from "pino";
import type { Compactor } from "../agent/compactor.ts";
import type { Engine } from "../agent/engine.ts";
import type { TurnEvents } from "../agent/events.ts";
import type { Roster } from "../agent/roster.ts";
import type { Listeners } from "../api/listen.ts";
import type { Accounts } from "../channels/accounts.ts";
import type { Live } from "../config/live.ts";
import type { Config } from "../config/load.ts";
import type { Redact } from "../config/secret.ts";
import type { ConfigWriter } from "../config/writer.ts";
import type { Announcer } from "../dispatch/announcer.ts";
import type { ApprovalDesk } from "../dispatch/approval-desk.ts";
import type { Casting } from "../dispatch/casting.ts";
import type { Commands } from "../dispatch/commands.ts";
import type { Courier } from "../dispatch/courier.ts";
import type { Dispatcher } from "../dispatch/dispatcher.ts";
import type { Places } from "../dispatch/places.ts";
import type { Replies } from "../dispatch/replies.ts";
import type { Budget } from "../llm/costs/budget.ts";
import type { Router } from "../llm/router.ts";
import type { Recall } from "../memory/recall/recall.ts";
import type { Admissions } from "../reception/admissions.ts";
import type { Ingress } from "../reception/ingress.ts";
import type { Reception } from "../reception/reception.ts";
import type { Diary } from "../scheduler/diary.ts";
import type { Scheduler } from "../scheduler/scheduler.ts";
import type { Timetable } from "../scheduler/timetable.ts";
import type { StatusReport } from "../status/report.ts";
import type { Store } from "../store/store.ts";
import type { TaskManager } from "../supervisor/index.ts";
import type { Browsing } from "../tools/browser/browsing.ts";
import type { McpServers } from "../tools/mcp/servers.ts";
import type { Plugins } from "../tools/plugins/plugins.ts";
import type { Sandbox } from "../tools/shell/sandbox.ts";
import type { Toolbox } from "../tools/toolbox.ts";
import type { Records } from "./records.ts";
import type { Reloader } from "./reloader.ts";
import type { Setup } from "./setup.ts";

export interface Foundation {
  readonly setup: Live<Setup>;
  readonly store: Store;
  readonly accounts: Accounts;
  readonly log: Logger;
  readonly terminalOnly: boolean;
  readonly tasks: TaskManager;
  /** Puts a setup in force. */
  apply(setup: Setup): Promise<void>;
}

export interface Base extends Foundation, Records {
  readonly config: Live<Config>;
  readonly roster: Live<Roster>;
  readonly redact: Redact;
  readonly startedAt: number;
  readonly events: TurnEvents;
  /** Emits `applied` each time a setup is put in force. */
  readonly reloads: EventEmitter;
  readonly writer: ConfigWriter;
  readonly commands: Commands;
  readonly budget: Budget;
  readonly router: Router;
  readonly toolbox: Toolbox;
  readonly sandbox: Sandbox;
  readonly browsing: Browsing;
  /** Whether this process answers a conversation. The others' turns are left for a later one. */
  serves(conversation: string): boolean;
  reload(): Promise<void>;
  report(): StatusReport;
  tellOwners(markdown: string): void;
}

export interface Parts extends Base {
  readonly engine: Engine;
  readonly replies: Replies;
  readonly places: Places;
  readonly announcer: Announcer;
  readonly timetable: Timetable;
  readonly diary: Diary;
  readonly recall: Recall;
  readonly casting: Casting;
  readonly compactor: Compactor;
  readonly desk: ApprovalDesk;
  readonly dispatcher: Dispatcher;
  readonly admissions: Admissions;
  readonly mcp: McpServers;
  readonly plugins: Plugins;
  readonly reception: Reception;
  readonly ingress: Ingress;
  readonly scheduler: Scheduler;
  readonly courier: Courier;
  readonly reloader: Reloader;
  readonly api: Listeners;
}
