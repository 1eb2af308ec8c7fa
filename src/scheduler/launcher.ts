/** Takes a claimed run through its check to an inbox row. */
import { dirname } from "node:path";
import type { Accounts } from "../channels/accounts.ts";
import type { Live } from "../config/live.ts";
import type { Config } from "../config/load.ts";
import type { ScheduleConfig } from "../config/schedule-schema.ts";
import type { Redact } from "../config/secret.ts";
import type { Announcer } from "../dispatch/announcer.ts";
import type { Dispatcher } from "../dispatch/dispatcher.ts";
import type { Submission, Words } from "../dispatch/inbox.ts";
import type { Place, Places } from "../dispatch/places.ts";
import { OWNER_CIRCLE } from "../memory/circles.ts";
import type { Sessions } from "../memory/sessions.ts";
import type { Store } from "../store/store.ts";
import { fetchedBy } from "../tools/shell/bash.ts";
import { minimalEnvironment } from "../tools/shell/process-group.ts";
import { runCommand } from "../tools/shell/run-command.ts";
import { ISOLATED, type Outcomes } from "./outcomes.ts";
import type { Run, Runs } from "./runs.ts";

const CHECK_TIMEOUT_MS = 30_000;
const MAX_CHECK_CHARS = 8000;

export interface LauncherParts {
  readonly store: Store;
  readonly config: Live<Pick<Config, "schedules" | "file">>;
  readonly runs: Runs;
  readonly outcomes: Outcomes;
  readonly places: Places;
  readonly accounts: Accounts;
  readonly sessions: Sessions;
  readonly dispatcher: Dispatcher;
  readonly announcer: Announcer;
  readonly redact: Redact;
}

/** On an abort the run stays claimed, and is checked again at the next start. */
export async function launch(parts: LauncherParts, run: Run, signal: AbortSignal): Promise<void> {
  const { store, config, runs, outcomes, redact } = parts;
  const schedule = config().schedules.find(({ name }) => name === run.name);
  if (!schedule) return runs.end(run.id, "stopped", "The schedule was removed.");
  if (!schedule.when) return store.transaction(() => submit(parts, schedule, run, undefined));

  // The owner wrote this command, and it is there to look at the machine, so it runs outside the sandbox.
  const check = { argv: ["sh", "-c", schedule.when], cwd: dirname(config().file), env: minimalEnvironment() };
  const { output, failure, code } = await runCommand(check, CHECK_TIMEOUT_MS, signal);
  const said = redact(output).trim().slice(0, MAX_CHECK_CHARS);
  const extra = said
    ? { text: `[The schedule's check printed:]\n${said}`, untrusted: fetchedBy(schedule.when) }
    : undefined;
  store.transaction(() => {
    if (code === 0) submit(parts, schedule, run, extra);
    else if (code === 1) runs.end(run.id, "gated");
    else outcomes.fail(run, `Its when command failed. ${failure} ${said.slice(-200)}`);
  });
}

function submit(parts: LauncherParts, schedule: ScheduleConfig, run: Run, extra: Words | undefined): void {
  const { runs, outcomes, places, accounts, announcer } = parts;
  const { name, message } = schedule;
  const { place, agent } = places.ofSchedule(schedule);
  const key = { source: `schedule:${name}`, sourceId: String(run.id) };
  // With no chat app at all, a run is there for what its tools do.
  if (!place && (message !== undefined || accounts.size > 0)) {
    outcomes.fail(run, "There is no chat to send its message to. Give it a channel.");
  } else if (place && message !== undefined) {
    const heading = `The schedule ${name} sent this.`;
    runs.begin(run.id, announcer.announce({ ...key, to: place.to, heading, text: message }));
    runs.end(run.id, "answered");
  } else if (place && !place.reader && place.isPrivate()) {
    outcomes.fail(run, "Its channel is the private chat of someone who has no role. Change that, or remove it.");
  } else {
    runs.begin(run.id, parts.dispatcher.submit({ ...key, ...turnFor(parts, schedule, place, agent, extra) }));
  }
}

function turnFor(
  { sessions }: LauncherParts,
  { name, prompt, skill, session_mode, session_tier }: ScheduleConfig,
  place: Place | undefined,
  agent: string,
  extra: Words | undefined,
): Pick<Submission, "conversation" | "request"> {
  const conversation =
    place && session_mode === "shared" ? place.conversation : `${ISOLATED}${name.replace(/[\s/>]/g, "_")}`;
  if (session_mode === "isolated") sessions.end(conversation);
  // It may see what its readers may. Where we cannot tell who they are, that is what a group may.
  const speaker = place
    ? (place.reader ?? ({ name: `The schedule ${name}`, role: "member", inGroup: true } as const))
    : ({ name: "the owner", role: "owner" } as const);
  const request = {
    origin: "schedule",
    speaker,
    via: name,
    circle: place?.circle ?? OWNER_CIRCLE,
    agent,
    tier: session_tier,
    model: place?.model,
    text: prompt ?? "Follow this skill now.",
    skill,
    extra,
    replyTo: place?.to,
  } as const;
  return { conversation, request };
}
