/**
 * Runs the built command in a child process. Most of a short test's time would go to loading and compiling it, so a
 * process that ended a run cleanly is used for the next. One that was killed is gone, as it would be anywhere.
 * With `COLD=1` every run has a process of its own.
 */
import { fork, spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const BINARY = fileURLToPath(new URL("../../dist/bin/hallporter.js", import.meta.url));
const RERUN = fileURLToPath(new URL("rerun.mjs", import.meta.url));
const END_MARK = "\x04end ";
const STREAMS = ["stdout", "stderr"] as const;
/** Any other variable may be there to be found in the process's real environment. */
const ORDINARY = /^(HOME|MODEL_KEY|HALLPORTER_\w+)$/;
/** A daemon that takes longer is waiting for a turn that the test left hanging. */
const STOP_MS = 1500;

const idle = [];

export const COMMAND = [process.execPath, BINARY];

export function runFresh(args: string[], env, cwd: string, [program, ...first] = COMMAND) {
  const child = spawn(program, [...first, ...args], { env, cwd });
  const run = { child, stdout: "", stderr: "", isOver: false, exited: once(child, "close").then(([code]) => code) };
  for (const stream of STREAMS) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      run[stream] += text;
    });
  }
  return endedWithTest(run, args, () => child.kill("SIGKILL"));
}

/** Its standard input is empty. */
export function runWarm(args: string[], env, cwd: string, command = COMMAND) {
  const isOrdinary = Object.keys(env).every((name) => ORDINARY.test(name) || name === "PATH");
  if (process.env.COLD || command !== COMMAND || !isOrdinary || env.PATH !== process.env.PATH) {
    const run = runFresh(args, env, cwd, command);
    run.child.stdin.end();
    return run;
  }

  const child =
    idle.pop() ?? fork(RERUN, [BINARY, END_MARK], { env, execArgv: [], stdio: ["ignore", "pipe", "pipe", "ipc"] });
  const run = { child, stdout: "", stderr: "", isOver: false, exited: undefined };
  const marks = STREAMS.map(
    (stream) =>
      new Promise((resolve) => {
        child[stream]
          .setEncoding("utf8")
          .removeAllListeners("data")
          .on("data", (text) => {
            const [before, code] = (run[stream] + text).split(END_MARK);
            run[stream] = before;
            if (code) resolve(Number(code));
          });
      }),
  );
  run.exited = new Promise((resolve) => {
    child.removeAllListeners("close").on("close", (code) => {
      if (idle.includes(child)) idle.splice(idle.indexOf(child), 1);
      resolve(code);
    });
    void Promise.all(marks).then(([code]) => {
      idle.push(child);
      resolve(code);
    });
  });
  child.send({ args, env, cwd });
  return endedWithTest(run, args, async () => {
    child.kill("SIGTERM");
    await Promise.race([run.exited, delay(STOP_MS)]);
    if (!run.isOver) child.kill("SIGKILL");
  });
}

function endedWithTest(run, args: string[], end: () => unknown) {
  void run.exited.then(() => {
    run.isOver = true;
  });
  onTestFinished(async ({ task }) => {
    if (!run.isOver) await end();
    await run.exited;
    if (task.result?.state === "fail") console.log(`$ hallporter ${args.join(" ")}\n${run.stdout}${run.stderr}`);
  });
  return run;
}
