/** The tool without a daemon. Every config here has a list of loopback hosts, so the browser can reach nothing else. */
import { join } from "node:path";
import { pino } from "pino";
import { stringify } from "smol-toml";
import { expect, onTestFinished } from "vitest";
import { parseConfig } from "../../../src/config/load.ts";
import { Browsing } from "../../../src/tools/browser/browsing.ts";
import { browserTool } from "../../../src/tools/browser/tool.ts";
import { Workspace } from "../../../src/tools/workspace.ts";
import { scratchFolder } from "../../support/install.ts";

export const EXECUTABLE = process.env.CHROMIUM ?? "/usr/bin/chromium";

export function configOf(settings, home = "/home") {
  return parseConfig(stringify(settings), { file: join(home, "config.toml"), home, named: true }, {});
}

export function contextOf(name, changes = {}) {
  const speaker = { name, role: "member" };
  return { agent: "default", chain: ["default"], session: 1, circles: [`telegram:${name}`], speaker, ...changes };
}

/** The number before an element, such as `button "Send"`, in a snapshot. */
export function refIn(snapshot, description) {
  const before = snapshot.slice(0, snapshot.indexOf(`] ${description}`));
  expect(snapshot).toContain(`] ${description}`);
  return Number(/\d+$/.exec(before)[0]);
}

export function rig(browser) {
  const home = scratchFolder();
  const config = configOf({ browser: { enabled: true, executable: EXECUTABLE, ...browser } }, home);
  const browsing = new Browsing(() => config, pino({ level: "silent" }));
  const tool = browserTool(() => config, browsing);
  const stop = new AbortController();
  const stopped = browsing.plan()[0].start({ signal: stop.signal });
  onTestFinished(() => {
    stop.abort();
    return stopped;
  });

  let calls = 0;
  const visitor = (name, changes = {}) => {
    const grounds = { folder: join(home, "workspace"), allowed: [], shown: [], secretFiles: [], closedFolders: [] };
    const workspace = new Workspace({ ...grounds, conversation: name, role: "member" });
    const prepare = async (args) => tool.prepare(args, contextOf(name, { workspace, ...changes }));
    const run = (prepared, signal = new AbortController().signal) => prepared.run(signal, { id: ++calls });
    /** The result's text, or the error's after "Error: ". */
    const use = (args) =>
      prepare(args)
        .then(run)
        .then(
          ({ text }) => text,
          (error) => `Error: ${error.message}`,
        );
    return { prepare, run, use };
  };
  return { home, config, browsing, visitor };
}
