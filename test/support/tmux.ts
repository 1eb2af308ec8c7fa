/** A real terminal, to type into and to read. */
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import type { Install } from "./install.ts";

const ROOT = new URL("../..", import.meta.url).pathname;

/** Runs a command line in the checkout, with `hallporter` defined. The screen ends with "exit CODE" once it is over. */
export async function inTerminal(install: Install, line: string, env = {}) {
  const socket = join(install.home, `tmux-${Math.random().toString(36).slice(2, 8)}`);
  const options = { env: { ...install.env, LANG: "C.UTF-8", SHELL: "/bin/sh", ...env }, cwd: ROOT };
  const tmux = async (...args: string[]) =>
    (await promisify(execFile)("tmux", ["-u", "-f", "/dev/null", "-S", socket, ...args], options)).stdout;
  const define = `hallporter() { ${install.command.map((word) => `'${word}'`).join(" ")} "$@"; }`;
  await tmux("new-session", "-d", "-x", "100", "-y", "40", `trap : INT; ${define}; ${line}; echo "exit $?"; read _`);
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") console.log(await screen());
    await tmux("kill-server");
  });

  /** With what has scrolled off. `styled` keeps the escape codes. */
  const screen = async ({ styled = false } = {}) =>
    (await tmux("capture-pane", "-p", "-J", "-S", "-", ...(styled ? ["-e"] : []))).replace(/ +$/gm, "").trimEnd();
  const shows = (text: string | RegExp) => expect.poll(() => screen(), { interval: 60 }).toMatch(text);
  const press = (...keys: string[]) => tmux("send-keys", ...keys);
  const type = (text: string) => tmux("send-keys", "-l", text);
  const enter = async (text = "") => {
    if (text) await type(text);
    await press("Enter");
  };
  /** Waits for the wizard to be at this question, and answers it. */
  const answer = async (question: string, text = "") => {
    await shows(new RegExp(`◆ +${question}`));
    await enter(text);
  };
  return { screen, shows, press, type, enter, answer };
}
