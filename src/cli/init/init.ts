/** `hallporter init`. Each step saves only what has been checked, and keeps what is there unless it is told otherwise. */
import { intro, outro } from "@clack/prompts";
import { z } from "zod";
import { withEnvFiles } from "../../config/environment.ts";
import { ensureBareConfig } from "../../config/first-run.ts";
import { loadConfig } from "../../config/load.ts";
import { type ConfigLocation, envFilesOf, SYSTEM_HOME } from "../../config/paths.ts";
import { timezone } from "../../config/values.ts";
import { ConfigWriter } from "../../config/writer.ts";
import { installedService } from "../../service/managers.ts";
import { toError } from "../../supervisor/outcome.ts";
import { Control } from "../control/control.ts";
import { installService } from "../service.ts";
import { UNATTENDED } from "./asker.ts";
import { channelStep } from "./channel-step.ts";
import { modelStep } from "./model-step.ts";
import { ownerStep } from "./owner-step.ts";
import { TERMINAL } from "./terminal.ts";
import { checked, type Flags, untilAccepted, type Wizard } from "./wizard.ts";

/** Whether a daemon is at work when the wizard ends. */
type Outcome = "running" | "stopped";

const dollars = z
  .string()
  .regex(/^(none|\$?(?!0*\.?0*$)\d{0,7}\.?\d{1,2})$/, 'write a number of dollars above 0, such as 2.50, or "none"')
  .transform((text) => (text === "none" ? false : Number(text.replace("$", ""))));

export async function offerInit(location: ConfigLocation): Promise<Outcome> {
  const isWanted = await TERMINAL.confirm("There is no config yet. Set Hallporter up now, step by step?", true);
  return isWanted ? init(location, {}, "Starting it now. Ctrl-C stops it.") : "stopped";
}

export async function init(
  location: ConfigLocation,
  flags: Flags,
  howToStart = "Start it with `hallporter serve`.",
): Promise<Outcome> {
  const { env, stdin, stdout } = process;
  const ask = stdin.isTTY && stdout.isTTY && !flags.yes ? TERMINAL : UNATTENDED;
  const wizard: Wizard = {
    ask,
    flags,
    files: { location, env, writer: new ConfigWriter(location, env) },
    signal: new AbortController().signal,
    config: () => loadConfig(location, env),
    variables: () => withEnvFiles(env, envFilesOf(location)),
  };
  if (ask.isAttended) intro("Setting up Hallporter");
  ensureBareConfig(location);
  for (const step of [modelStep, channelStep, ownerStep, timezoneStep, budgetStep]) await step(wizard);

  const isRunning = (await serviceStep(wizard)) || (await new Control(location).isUp());
  const next = isRunning ? "It is running with these settings. `hallporter status` shows how it is." : howToStart;
  (ask.isAttended ? outro : console.log)(`The config is ${location.file}. ${next}`);
  return isRunning ? "running" : "stopped";
}

function timezoneStep(wizard: Wizard): Promise<void> {
  const { ask, config, files } = wizard;
  return untilAccepted(wizard, async (given) => {
    const answer =
      given.timezone ??
      (await ask.text({ message: "Your time zone, for reminders", flag: "--timezone", usual: config().timezone }));
    // A server's zone is no sign of its owner's, so one that nobody chose is not written down.
    if (!ask.isAttended && !given.timezone) return;
    const zone = checked(ask, z.object({ timezone }), { timezone: answer }).timezone;
    files.writer.apply(() => [[["timezone"], zone]]);
  });
}

async function budgetStep(wizard: Wizard): Promise<void> {
  const { ask, config, files } = wizard;
  const limits = [
    ["daily_limit", "dailyLimit", "day"],
    ["monthly_limit", "monthlyLimit", "month"],
  ] as const;
  for (const [key, flag, span] of limits) {
    await untilAccepted(wizard, async (given) => {
      const current = config().costs[key];
      const usual = Number.isFinite(current) ? String(current) : "none";
      const answer =
        given[flag] ?? (await ask.text({ message: `The most to spend in a ${span}, in US dollars`, flag, usual }));
      if (answer !== usual)
        files.writer.apply(() => [
          [["costs", key], checked(ask, z.object({ [key]: dollars }), { [key]: answer })[key]],
        ]);
    });
  }
}

/** Says whether it was installed. A failure here undoes nothing of the rest. */
async function serviceStep({ ask, flags, files }: Wizard): Promise<boolean> {
  const mayOffer = ask.isAttended && files.location.home !== SYSTEM_HOME && !installedService(process.env);
  const isWanted =
    flags.service ?? (mayOffer && (await ask.confirm("Run it as a service, which starts at boot?", true)));
  if (!isWanted) return false;
  try {
    ask.say(await installService(files.location, {}));
    return true;
  } catch (error) {
    if (!ask.isAttended) throw error;
    ask.complain(toError(error).message);
    return false;
  }
}
