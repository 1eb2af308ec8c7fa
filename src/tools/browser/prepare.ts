/** What each action is to the policy, and what it then runs. */

import type { Config } from "../../config/load.ts";
import { Refusal } from "../../config/refusal.ts";
import type { PreparedCall, ToolContext, ToolOutput } from "../tool.ts";
import { isListedHost } from "../web/addresses.ts";
import { click, evaluate, type } from "./acting.ts";
import type { Pool, Work } from "./pool.ts";
import { linkAt, open, refresh, scroll, snapshot, titleOf, travel, urlOf, wait, webUrl } from "./reading.ts";
import type { Action, Request } from "./request.ts";
import { screenshot } from "./screenshot.ts";
import type { Session } from "./session.ts";
import { describeBlock, passageTo, type Visitor, visitorOf } from "./visitor.ts";

const UNTRUSTED = "a page in the browser";
/** Preparing takes no signal. It waits only for earlier calls, which have their own. */
const NEVER = new AbortController().signal;

export interface Setting {
  readonly pool: Pool;
  readonly config: Config;
  readonly context: ToolContext;
}

interface Scene extends Setting {
  readonly visitor: Visitor;
}

type Step = Work<string | ToolOutput>;

export async function prepareCall(action: Action, request: Request, setting: Setting): Promise<PreparedCall> {
  const scene = { ...setting, visitor: visitorOf(setting.context, setting.config) };
  const need = <Key extends keyof Request>(key: Key): NonNullable<Request[Key]> => {
    const value = request[key];
    if (value === undefined) throw new Refusal(`To ${action}, give \`${key}\`.`);
    return value;
  };
  const reading = (step: Step): PreparedCall => ({ untrusted: UNTRUSTED, run: (signal) => run(scene, signal, step) });

  switch (action) {
    case "navigate": {
      if (request.url || !request.ref) return navigation(scene, webUrl(need("url")));
      const ref = request.ref;
      return reading(async (session, signal) =>
        open(session, signal, allowed(scene, await linkAt(session, signal, ref))),
      );
    }
    case "snapshot":
      return reading((session, signal) => snapshot(session, signal, request.part));
    case "screenshot": {
      const shot = { workspace: setting.context.workspace, fullPage: request.full_page ?? false };
      return {
        untrusted: UNTRUSTED,
        run: (stop, { id }) => run(scene, stop, (session, signal) => screenshot(session, signal, { ...shot, id })),
      };
    }
    case "scroll":
      return reading((session, signal) => scroll(session, signal, request));
    case "wait":
      return reading((session, signal) => wait(session, signal, request));
    case "get_url":
      return reading(async ({ page }) => urlOf(page));
    case "get_title":
      return reading(({ page }) => titleOf(page));
    case "back":
      return reading((session, signal) => travel(session, signal, "goBack"));
    case "forward":
      return reading((session, signal) => travel(session, signal, "goForward"));
    case "refresh":
      return reading(refresh);
    case "close":
      return { run: () => scene.pool.leave(scene.visitor).then(() => ({ text: "The session is closed." })) };
    case "click": {
      const ref = need("ref");
      return deed(scene, { verb: "Click", ref }, (session, signal) => click(session, signal, ref));
    }
    case "type": {
      const [ref, text, submit = false] = [need("ref"), need("text"), request.submit];
      const verb = submit ? "Type, and press Enter, in" : "Type in";
      return deed(scene, { verb, ref, text }, (session, signal) => type(session, signal, ref, text, submit));
    }
    case "evaluate": {
      const text = need("script");
      return deed(scene, { verb: "Run a script", text }, (session, signal) => evaluate(session, signal, text));
    }
  }
}

function navigation(scene: Scene, url: URL): PreparedCall {
  allowed(scene, url);
  return {
    preview: { language: "", text: url.href },
    subject: url.host,
    // A page's script can read the fragment, so a given URL with one added must not pass for that URL.
    opens: isListedHost(scene.config.web.allowed_hosts, url) ? undefined : url.href.replace("#", "%23"),
    untrusted: UNTRUSTED,
    async run(stop) {
      const output = await run(scene, stop, (session, signal) => open(session, signal, url), { mayOpen: true });
      // Not so for other actions: a later look at the page may echo what the model put there.
      return { ...output, fromOutside: true };
    },
  };
}

/** The guard would refuse it too. This spares starting a browser for it. */
function allowed({ visitor }: Scene, url: URL): URL {
  const passage = passageTo(url, visitor.allowlists);
  if (passage === "unlisted" || passage === "private") throw new Refusal(describeBlock(url, passage));
  return url;
}

/** An approver is shown the element and the page or frame that it is in, and the call runs on no other site than the one that was shown. */
async function deed(
  scene: Scene,
  { verb, ref, text }: { verb: string; ref?: number; text?: string },
  step: Step,
): Promise<PreparedCall> {
  const { url, what } = await scene.pool.use(scene.visitor, NEVER, async (session, signal) => ({
    url: await addressOf(session, signal, ref),
    what: ref ? `${verb} ${session.refs.get(session.page, ref).description}` : verb,
  }));
  // A redirect to `https://bank.example@elsewhere` would show the approver a host that is not the page's.
  url.username = "";
  url.password = "";
  return {
    effect: "execute",
    preview: { language: "", text: `${what}\non ${url.href.slice(0, 300)}${text === undefined ? "" : `\n\n${text}`}` },
    subject: `${ref ? "clicks and typing" : "scripts"} on ${url.host || url.protocol}`,
    untrusted: UNTRUSTED,
    run: (stop) =>
      run(scene, stop, async (session, signal) => {
        if ((await addressOf(session, signal, ref)).origin === url.origin) return step(session, signal);
        throw new Refusal("The page has moved to another site, so nothing was done. Take a new snapshot.");
      }),
  };
}

/** The page's, or that of the frame which holds the element. A frame with no address of its own is its parent's. */
async function addressOf({ page, refs }: Session, signal: AbortSignal, ref: number | undefined): Promise<URL> {
  if (!ref) return new URL(page.url());
  await using element = await (await refs.locate(page, ref, signal)).elementHandle();
  let frame = await element?.ownerFrame();
  while (frame && !/^https?:/.test(frame.url())) frame = frame.parentFrame();
  return new URL((frame ?? page).url());
}

function run(
  { pool, visitor }: Scene,
  stop: AbortSignal,
  step: Step,
  options?: { mayOpen: boolean },
): Promise<ToolOutput> {
  const work: Work<ToolOutput> = async (session, signal) => {
    const result = await step(session, signal);
    const output = typeof result === "string" ? { text: result } : result;
    const news = session.takeNews().map((each) => `[${each}]\n`);
    return { ...output, text: news.join("") + output.text };
  };
  return pool.use(visitor, stop, work, options);
}
