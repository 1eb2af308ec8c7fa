/** The actions that can change something on a site. Each gives the text of its result. */
import type { Locator } from "playwright-core";
import { Refusal } from "../../config/refusal.ts";
import { sleep } from "../../supervisor/waiting.ts";
import { isTimeout } from "./chromium.ts";
import { snapshot } from "./reading.ts";
import type { Session } from "./session.ts";

/** How long an element has to become usable. What the action sets off is waited for separately. */
const USABLE_MS = 10_000;
const AIM_EVERY_MS = 50;
const MAX_AIMS = 20;

type Patience = { readonly timeout: number; readonly noWaitAfter: true; readonly signal: AbortSignal };

export async function click(session: Session, signal: AbortSignal, ref: number): Promise<string> {
  const element = await session.refs.locate(session.page, ref, signal);
  const options = patience(session, signal);
  await aim(element, options).catch(unusable(ref));
  await session.act(signal, () => element.click(options).catch(unusable(ref)));
  return snapshotAfter(session, signal);
}

/** Replaces what the field holds, or chooses an option of a list. */
export async function type(
  session: Session,
  signal: AbortSignal,
  ref: number,
  text: string,
  submit: boolean,
): Promise<string> {
  const element = await session.refs.locate(session.page, ref, signal);
  const options = patience(session, signal);
  await session.act(signal, async () => {
    const isList = await element.evaluate((field) => field.localName === "select");
    if (isList) await element.selectOption(text, options).catch(unusable(ref, "has no such option, or is"));
    else await element.fill(text, options).catch(unusable(ref));
    if (submit) await element.press("Enter", options);
  });
  return submit ? snapshotAfter(session, signal) : `Ref ${ref} is filled in.`;
}

export async function evaluate(session: Session, signal: AbortSignal, script: string): Promise<string> {
  const maxChars = session.settings.snapshot_chars;
  const json = await session.act(signal, async () => {
    await using result = await session.page.evaluateHandle(script);
    // It is cut inside the page, which may hold far more than the daemon should.
    return await result.evaluate(async (value: unknown, chars) => {
      const outcome: unknown = typeof value === "function" ? await value() : value;
      return JSON.stringify(outcome)?.slice(0, chars + 1) ?? "undefined";
    }, maxChars);
  });
  return json.length > maxChars ? `${json.slice(0, maxChars).toWellFormed()}\n[Cut: the result goes on.]` : json;
}

/**
 * For a moment after a scroll, Chromium sends the mouse to the frame that used to be under it, where a click would
 * press something else without any error. So this waits until the element itself feels the pointer.
 */
async function aim(element: Locator, options: Patience): Promise<void> {
  await element.scrollIntoViewIfNeeded(options);
  for (let tries = 0; tries < MAX_AIMS; tries++) {
    await sleep(AIM_EVERY_MS, options.signal);
    await element.hover(options);
    // In quirks mode, a bare `:hover` fits only links.
    if (await element.evaluate((target) => target.matches(":is(:hover)"), undefined, options)) return;
  }
}

/** The action has happened, so a failure to read the page must not make the model repeat it. */
async function snapshotAfter(session: Session, signal: AbortSignal): Promise<string> {
  return snapshot(session, signal).catch(
    () => "That was done, but the page has closed or is changing. Take a snapshot.",
  );
}

function patience({ settings }: Session, signal: AbortSignal): Patience {
  return { timeout: Math.min(USABLE_MS, settings.timeout), noWaitAfter: true, signal };
}

function unusable(ref: number, verb = "is"): (error: unknown) => never {
  return (error) => {
    if (!isTimeout(error)) throw error;
    throw new Refusal(`Ref ${ref} ${verb} disabled, hidden or covered by something else. Take a new snapshot.`);
  };
}
