/**
 * The composition root: builds each part once, from the inside out. A part is handed all that exists
 * so far, and its own `Parts` type says which few of those it can see.
 */

import { EventEmitter } from "node:events";
import { autoRecall } from "../agent/auto-recall.ts";
import { Compactor } from "../agent/compactor.ts";
import { Engine } from "../agent/engine.ts";
import { TurnEvents } from "../agent/events.ts";
import type { Roster } from "../agent/roster.ts";
import { Listeners } from "../api/listen.ts";
import type { Config } from "../config/load.ts";
import { ConfigWriter } from "../config/writer.ts";
import { Announcer } from "../dispatch/announcer.ts";
import { approvalButton } from "../dispatch/approval-commands.ts";
import { ApprovalDesk } from "../dispatch/approval-desk.ts";
import { Casting } from "../dispatch/casting.ts";
import { Commands } from "../dispatch/commands.ts";
import { Courier } from "../dispatch/courier.ts";
import { Dispatcher } from "../dispatch/dispatcher.ts";
import { Places } from "../dispatch/places.ts";
import { Replies } from "../dispatch/replies.ts";
import { TurnRunner } from "../dispatch/turn-runner.ts";
import { Budget } from "../llm/costs/budget.ts";
import { Router } from "../llm/router.ts";
import { Recall } from "../memory/recall/recall.ts";
import { Admissions } from "../reception/admissions.ts";
import { Ingress } from "../reception/ingress.ts";
import { type ButtonActions, Reception } from "../reception/reception.ts";
import { Strangers } from "../reception/strangers.ts";
import { Diary } from "../scheduler/diary.ts";
import { Outcomes } from "../scheduler/outcomes.ts";
import { Scheduler } from "../scheduler/scheduler.ts";
import { Timetable } from "../scheduler/timetable.ts";
import { Browsing } from "../tools/browser/browsing.ts";
import { Executor } from "../tools/executor.ts";
import { McpServers } from "../tools/mcp/servers.ts";
import { Plugins } from "../tools/plugins/plugins.ts";
import { Sandbox } from "../tools/shell/sandbox.ts";
import { Toolbox } from "../tools/toolbox.ts";
import { builtInTools, chatCommands } from "./offerings.ts";
import type { Base, Foundation, Parts } from "./parts.ts";
import { takeReadings } from "./readings.ts";
import { Records } from "./records.ts";
import { Reloader } from "./reloader.ts";
import { setupAdvice } from "./setup-advice.ts";

export function assemble(foundation: Foundation): Parts {
  const { setup, store, accounts, log, terminalOnly } = foundation;
  const config = (): Config => setup().config;
  const roster = (): Roster => setup().roster;
  const records = new Records(store, accounts, config);
  const tellOwners = (markdown: string): void => {
    const { addressBook, outbox } = records;
    for (const to of addressBook.owners())
      outbox.post(to, { markdown: addressBook.advised(setup().redact(markdown), to) });
  };
  const budget = new Budget({ ...records, store, config, tellOwners });
  const base: Base = {
    ...foundation,
    ...records,
    config,
    roster,
    redact: (text) => setup().redact(text),
    startedAt: Date.now(),
    events: new TurnEvents(),
    reloads: new EventEmitter().setMaxListeners(0),
    writer: new ConfigWriter(setup().location, setup().env),
    commands: new Commands(roster),
    budget,
    router: new Router({ config, budget, tellOwners }),
    toolbox: new Toolbox(() => config().session.tool_schema_tokens),
    sandbox: new Sandbox(config),
    browsing: new Browsing(config, log),
    serves: (conversation) => !terminalOnly || conversation.startsWith("terminal:"),
    reload: () => parts.reloader.reload(),
    report: () => takeReadings(parts),
    tellOwners,
  };

  const recall = new Recall(base);
  base.events.subscribe(({ type }) => type === "done" && recall.wake());

  // A turn.
  const compactor = new Compactor(base);
  const engine = new Engine({
    ...base,
    compactor,
    executor: new Executor(base),
    autoRecall: autoRecall({ ...base, recall }),
  });
  const replies = new Replies(base);
  const desk = new ApprovalDesk({ ...base, resume: (conversation) => dispatcher.wake(conversation) });
  const casting = new Casting({ ...base, setupAdvice: setupAdvice(config().file) });
  const runner = new TurnRunner({ ...base, engine, replies, desk, casting });
  const dispatcher: Dispatcher = new Dispatcher({ ...base, runner, replies });

  // What begins without a person.
  const places = new Places(base);
  const announcer = new Announcer(places, dispatcher, records.outbox);
  const timetable = new Timetable({ ...base, places });
  const turns = { ...base, engine, replies, casting, compactor, desk, dispatcher, places, announcer, timetable };
  const scheduler = new Scheduler({ ...turns, outcomes: new Outcomes(turns) });
  const diary = new Diary({ ...turns, scheduler });

  // The ways in and out.
  const admissions = new Admissions(base);
  const plugins = new Plugins(base);
  const core = { ...turns, recall, scheduler, diary, admissions, plugins, mcp: new McpServers({ ...base, plugins }) };
  const buttons: ButtonActions = {
    pair: (code) => admissions.approve(code),
    unpair: (code) => admissions.deny(code),
    approval: approvalButton(desk),
  };
  const ingress = new Ingress(accounts, log);
  const parts: Parts = {
    ...core,
    ingress,
    reception: new Reception({ ...core, buttons, strangers: new Strangers(admissions, records.outbox, log) }),
    courier: new Courier(core),
    reloader: new Reloader({ ...core, current: setup }),
    api: new Listeners(
      async () => (await import("../api/app.ts")).createApi({ ...parts, port: () => parts.api.port }),
      ingress,
      log,
    ),
  };
  parts.toolbox.add(...builtInTools(parts));
  parts.commands.add(...chatCommands(parts));
  parts.events.subscribe(
    (event) => event.type === "evolved" && log.info({ agent: event.agent, version: event.version }, "An agent evolved"),
  );
  return parts;
}
