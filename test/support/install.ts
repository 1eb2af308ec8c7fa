/** The built binary, run as a child process in a home folder of its own. */
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import Sqlite from "better-sqlite3";
import { stringify } from "smol-toml";
import { expect, onTestFinished } from "vitest";
import { Control } from "../../src/cli/control/control.ts";
import { COMMAND, runFresh, runWarm } from "./run.ts";

export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "hallporter-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export class Install {
  readonly home = scratchFolder();
  /** Nothing is inherited but PATH, so that no real key can reach a test. */
  env: Record<string, string | undefined> = {
    PATH: process.env.PATH,
    HOME: this.home,
    HALLPORTER_HOME: this.home,
    HALLPORTER_API_LISTEN: "127.0.0.1:0",
  };
  /** What stands for `hallporter`. */
  command = COMMAND;
  #daemon;
  #control;

  write(name: string, content) {
    const file = join(this.home, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, typeof content === "string" || Buffer.isBuffer(content) ? content : stringify(content));
    return file;
  }

  /** Puts shell scripts first on the PATH, in place of programs. Each call is added to the file `calls`. */
  standIn(scripts: Record<string, string>) {
    for (const [name, script] of Object.entries(scripts))
      chmodSync(this.write(`bin/${name}`, `#!/bin/sh\necho "${name} $*" >> "${this.home}/calls"\n${script}\n`), 0o755);
    this.env.PATH = `${this.home}/bin:${process.env.PATH}`;
  }

  /** Runs the command from now on as root of a namespace, in which `mounts` has been run. Nothing outside sees them. */
  isolate(mounts: string) {
    this.command = ["unshare", "--map-root-user", "--mount", "sh", "-ec", `${mounts}; exec "$@"`, "sh", ...COMMAND];
  }

  /** Nothing if there is no such file. */
  read(name: string) {
    return existsSync(join(this.home, name)) ? readFileSync(join(this.home, name), "utf8") : undefined;
  }

  /** In a fresh process, whose input stays open. */
  spawn(...args: string[]) {
    return runFresh(args, this.env, this.home, this.command);
  }

  async cli(...args: string[]) {
    const run = runWarm(args, this.env, this.home, this.command);
    return { code: await run.exited, stdout: run.stdout, stderr: run.stderr };
  }

  /** Resolves once the daemon answers on its control socket. */
  async start({ tellOfCrash = false } = {}) {
    // That notice would land among a test's replies, at a place that depends on the machine's speed.
    if (!tellOfCrash) rmSync(join(this.home, "data/last-run.json"), { force: true });
    this.#control = undefined;
    this.#daemon = runWarm(["serve"], this.env, this.home, this.command);
    await expect.poll(async () => this.#daemon.isOver || this.control.isUp()).toBe(true);
    expect(this.#daemon.isOver, this.log).toBe(false);
    // The kernel accepts a connection before the daemon has finished starting.
    await this.status();
    return this;
  }

  /** Resolves to the exit code. */
  stop(signal = "SIGTERM") {
    this.signal(signal);
    return this.#daemon.exited;
  }

  signal(signal: string) {
    if (!this.#daemon.isOver) this.#daemon.child.kill(signal);
  }

  kill() {
    return this.stop("SIGKILL");
  }

  get exited() {
    return this.#daemon.exited;
  }

  get pid() {
    return this.#daemon.child.pid;
  }

  get log() {
    return this.#daemon.stdout + this.#daemon.stderr;
  }

  /** Finding the socket reads the config, which is too slow for each look of a poll. */
  get control() {
    this.#control ??= new Control({ home: this.home, file: join(this.home, "config.toml"), named: false });
    return this.#control;
  }

  status() {
    return this.control.json("GET", "/api/v1/status");
  }

  async problems() {
    return (await this.status()).problems.join("\n");
  }

  /** Resolves once every accepted message has been answered and every reply sent. */
  settled() {
    return expect.poll(async () => (await this.status()).queues).toMatchObject({ inbox: 0, outbox: 0 });
  }

  async apiUrl() {
    await expect.poll(() => this.log).toContain("The API listens on");
    return /The API listens on (http[^\s"]+)/.exec(this.log)?.[1];
  }

  async webhookUrl(account: string) {
    return `${await this.apiUrl()}/api/messaging/webhook/${account}`;
  }

  query(sql: string) {
    const db = new Sqlite(join(this.home, "data/hallporter.db"));
    try {
      const statement = db.prepare(sql);
      return statement.reader ? statement.all() : statement.run();
    } finally {
      db.close();
    }
  }
}
