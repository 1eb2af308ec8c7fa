import { setTimeout as delay } from "node:timers/promises";
import type { FirstRun } from "../../api/routes/first-run.ts";
import { type AccountPlan, plannedAccounts } from "../../channels/accounts.ts";
import { isGlob } from "../../config/glob.ts";
import { Refusal } from "../../config/refusal.ts";
import { literal } from "../../config/writer.ts";
import { ownerEntries } from "../../people/lists.ts";
import { Control } from "../control/control.ts";
import { reachDaemon } from "../control/reach-daemon.ts";
import { UsageError } from "../exit-codes.ts";
import { untilAccepted, type Wizard } from "./wizard.ts";

const WAIT_MS = 5 * 60_000;
const LOOK_EVERY_MS = 300;
const LATER = "To become the owner later, send the bot the code that the log shows.";
const WAYS = [
  { value: "code", label: "I will send it a code now" },
  { value: "id", label: "I know my user id" },
  { value: "later", label: "Later" },
] as const;

export async function ownerStep(wizard: Wizard): Promise<void> {
  const { ask, flags, config, files } = wizard;
  const accounts = plannedAccounts(config());
  const account = accounts.find(({ name }) => name === flags.channel) ?? accounts[0];
  if (!account && flags.owner) throw new UsageError("--owner needs a chat app. Give --channel too.");
  if (!account) return;
  if (flags.owner) return listOwner(wizard, account, flags.owner);
  if (accounts.some(({ settings }) => ownerEntries(settings).length > 0)) return;
  if (!ask.isAttended) return ask.say(`No owner is listed. ${LATER}`);

  const control = new Control(files.location);
  await using _daemon = await reachDaemon(files.location, control, { silent: true });
  const hasOwner = async (): Promise<boolean> => (await control.json<FirstRun>("GET", "/api/v1/first-run")).hasOwner;
  if (await hasOwner()) return;
  await untilAccepted(wizard, async () => {
    const way = await ask.choose(
      { message: "The bot answers no strangers. How shall it know you?", flag: "--owner" },
      WAYS,
    );
    if (way === "later") return ask.say(LATER);
    if (way === "id")
      return listOwner(wizard, account, await ask.text({ message: `Your id on ${account.name}`, flag: "--owner" }));
    const { bind } = await control.json<{ bind: string | null }>("POST", "/api/v1/first-run/bind");
    ask.say(`Send this to the bot in private: ${bind}`);
    await ask.during("Waiting for your message", until(hasOwner), () => "You are the owner.");
  });
}

async function until(isSo: () => Promise<boolean>): Promise<void> {
  for (const giveUpAt = Date.now() + WAIT_MS; !(await isSo()); await delay(LOOK_EVERY_MS)) {
    if (Date.now() > giveUpAt)
      throw new Refusal("No code has arrived. `hallporter doctor` checks that the bot can receive.");
  }
}

/** Whoever was an owner stays one. */
function listOwner({ ask, files }: Wizard, { name, settings }: AccountPlan, user: string): void {
  if (!/^\S{1,200}$/.test(user) || isGlob(user))
    throw new UsageError("Give the owner as one id, or one @username, with no spaces or wildcards.");
  // A first name would make an owner of whichever stranger has it as a username.
  if (/^[\w.]+$/.test(user) && /[a-z]/.test(user))
    throw new UsageError(`${user} is not an id. If it is your own username, write @${user}.`);
  const section = name.replace(".", ".accounts.").split(".");
  const owners = ownerEntries(settings);
  const [key, list] = settings.owners || settings.allowed_users.length > 0 ? ["owners", owners] : ["allowed_users", []];
  if (!owners.includes(user)) files.writer.apply(() => [[[...section, key], [...list, user].map(literal)]]);
  ask.say(`${user} is an owner.`);
}
