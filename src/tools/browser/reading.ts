/** The actions that only look at pages, or move between them. Each gives the text of its result. */
import type { Page, Response } from "playwright-core";
import { z } from "zod";
import { formatDuration } from "../../config/duration.ts";
import { Refusal } from "../../config/refusal.ts";
import { sleep } from "../../supervisor/waiting.ts";
import { isTimeout, reasonOf } from "./chromium.ts";
import type { Request } from "./request.ts";
import { ERROR_PAGE, type Session } from "./session.ts";
import { partsOf, quote } from "./snapshot.ts";

const MAX_URL_CHARS = 2048;
const MAX_TITLE_CHARS = 300;
const LOOK_EVERY_MS = 250;
/** Of the viewport, so that a little of what was in view stays there. */
const SCROLL_STEPS = { up: [0, -0.8], down: [0, 0.8], left: [-0.8, 0], right: [0.8, 0] } as const;

type Loading = { readonly waitUntil: "domcontentloaded"; readonly timeout: number; readonly signal: AbortSignal };

export function webUrl(written: unknown): URL {
  const url = typeof written === "string" && URL.canParse(written) ? new URL(written) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new Refusal("Only a URL that starts with https:// or http:// can be opened.");
  if (url.username || url.password) throw new Refusal("A URL that holds a user name or a password cannot be opened.");
  return url;
}

export function urlOf(page: Page): string {
  return page.url().slice(0, MAX_URL_CHARS);
}

export async function titleOf(page: Page): Promise<string> {
  return (await page.title()).slice(0, MAX_TITLE_CHARS) || "(no title)";
}

export async function snapshot(session: Session, signal: AbortSignal, part = 1): Promise<string> {
  const { page, refs, settings } = session;
  if (page.url() === ERROR_PAGE) return "The page did not load. Go back, or navigate elsewhere.";
  const parts = partsOf(await refs.snapshot(page, signal), settings.snapshot_chars);
  const text = parts[part - 1];
  if (text === undefined) throw new Refusal(`The page has no part ${part}. Its last is ${parts.length}.`);
  const next = part < parts.length ? ` For more, take a snapshot with part=${part + 1}.` : "";
  const more = parts.length > 1 ? `\n\n[Part ${part} of ${parts.length}.${next}]` : "";
  return `${await titleOf(page)}\n${urlOf(page)}\n\n${text || "(The page shows no text yet.)"}${more}`;
}

export function open(session: Session, signal: AbortSignal, url: URL): Promise<string> {
  return load(session, signal, async (options) => (await session.pageOrNew()).goto(url.href, options));
}

export async function linkAt({ page, refs }: Session, signal: AbortSignal, ref: number): Promise<URL> {
  const href: unknown = await (await refs.locate(page, ref, signal)).evaluate((link) => link.href);
  if (!href) throw new Refusal(`Ref ${ref} is not a link with an address. Click it instead.`);
  return webUrl(href);
}

export function refresh(session: Session, signal: AbortSignal): Promise<string> {
  const { page, traffic } = session;
  return load(session, signal, (options) =>
    traffic.wasPosted(page) ? page.goto(page.url(), options) : page.reload(options),
  );
}

export function travel(session: Session, signal: AbortSignal, way: "goBack" | "goForward"): Promise<string> {
  const { page } = session;
  const from = page.url();
  return load(session, signal, async (options) => {
    const response = await page[way](options);
    if (response || page.url() !== from) return response;
    if (way === "goBack" && session.tabs > 1) await page.close();
    else session.tell("The history goes no further.");
    return null;
  });
}

export async function scroll(
  session: Session,
  signal: AbortSignal,
  { ref, direction = "down" }: Request,
): Promise<string> {
  const { page, refs, settings } = session;
  if (ref) await (await refs.locate(page, ref, signal)).scrollIntoViewIfNeeded({ signal });
  else {
    const { viewport_width: width, viewport_height: height } = settings;
    const [across, down] = SCROLL_STEPS[direction];
    // A wheel moves whichever pane is under it, and many apps scroll a pane rather than the page.
    await page.mouse.move(width / 2, height / 2);
    await page.mouse.wheel(across * width, down * height);
  }
  await session.settle(signal);
  const [top, height] = z
    .tuple([z.number(), z.number()])
    .parse(await page.evaluate("[scrollY, document.documentElement.scrollHeight]"));
  const { length } = await refs.snapshot(page, signal);
  return `Scrolled. The view begins at ${Math.round(top)} of ${height} px, and a snapshot has ${length} characters.`;
}

export async function wait(session: Session, signal: AbortSignal, { text, seconds }: Request): Promise<string> {
  const ms = Math.min(session.settings.timeout, (seconds ?? (text ? Infinity : 1)) * 1000);
  const until = Date.now() + ms;
  const wanted = text?.toLowerCase().replace(/\s+/g, " ");
  if (!wanted) await sleep(ms, signal);
  while (
    wanted &&
    !(await session.refs.snapshot(session.page, signal)).toLowerCase().replaceAll("\n", " ").includes(wanted)
  ) {
    if (Date.now() >= until) throw new Refusal(`${quote(wanted)} did not appear within ${formatDuration(ms)}.`);
    await sleep(LOOK_EVERY_MS, signal);
  }
  return snapshot(session, signal);
}

async function load(
  session: Session,
  signal: AbortSignal,
  go: (options: Loading) => Promise<Response | null>,
): Promise<string> {
  const { timeout } = session.settings;
  try {
    const response = await go({ waitUntil: "domcontentloaded", timeout, signal });
    if (response && response.status() >= 400) session.tell(`The server answered with status ${response.status()}.`);
  } catch (error) {
    if (isTimeout(error)) {
      // A page cannot be read while it waits for its successor.
      const devTools = await session.page.context().newCDPSession(session.page);
      await devTools.send("Page.stopLoading");
      throw new Refusal(`The page did not load within ${formatDuration(timeout)}. A snapshot shows what there is.`);
    }
    // Chromium is on the way to its error page, which would interrupt the next navigation.
    await session.settle(signal);
    throw new Refusal(describeFailure(reasonOf(error)));
  }
  await session.settle(signal);
  return snapshot(session, signal);
}

function describeFailure(reason: string): string {
  if (reason.includes("ERR_SOCKS_")) return "The page did not load.";
  if (reason.includes("ERR_PROXY_"))
    return "The browser cannot reach the guard. Set browser.proxy_host to this machine's address, as the browser sees it.";
  return `The page did not load: ${reason}`;
}
