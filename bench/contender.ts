import { type ChildProcess, execFile, execFileSync, type StdioOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { Stage } from "./stage.ts";

export const USERS: readonly number[] = Array.from({ length: 1000 }, (_, index) => index + 1);

const pathTo = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

const BINARY = pathTo("../../dist/bin/hallporter.js");

/** Lines to add to two of the sections, and further sections. */
export interface Additions {
  readonly telegram?: string;
  readonly openai?: string;
  readonly sections?: string;
}

function hallporterConfig(url: string, { telegram = "", openai = "", sections = "" }: Additions): string {
  return `[telegram]
token = "1:bench"
api_root = "${url}"
allowed_users = [${USERS.join(", ")}]
pace_sends = false
${telegram}

[llm]
default_model = "instant"

[llm.openai]
base_url = "${url}/v1"
${openai}

[api]
listen = "127.0.0.1:0"

${sections}
`;
}

/** One bot, as a child process, on a stage of its own. */
export class Contender {
  readonly stage = new Stage();
  // Not the system's temporary folder, which may be in memory and make a sync to disk free.
  readonly #home = mkdtempSync(pathTo("./home-"));
  #url = "";
  #args: string[] = [];
  #child: ChildProcess | undefined;

  static async prepare(kind: "bare" | "hallporter"): Promise<Contender> {
    const contender = new Contender();
    contender.#url = await contender.stage.listen();
    contender.configure({});
    contender.#args = kind === "bare" ? [pathTo("./bare-bot.js"), contender.#url] : [BINARY, "serve"];
    return contender;
  }

  configure(additions: Additions): void {
    writeFileSync(join(this.#home, "config.toml"), hallporterConfig(this.#url, additions));
  }

  /** With `probed`, it answers `vitals`. */
  start({ probed = false } = {}): void {
    const env = { HALLPORTER_HOME: this.#home };
    const flags = probed ? ["--expose-gc", "--import", pathTo("./probe.js")] : [];
    const stdio: StdioOptions = ["ignore", "ignore", "inherit", ...(probed ? (["ipc"] as const) : [])];
    this.#child = spawn(process.execPath, [...flags, ...this.#args], { env, stdio });
  }

  async vitals(): Promise<Record<string, number>> {
    if (!this.#child) throw new Error("It has not been started.");
    this.#child.send("vitals");
    const [own] = await once(this.#child, "message");
    const children = execFileSync("ps", ["-eo", "ppid="], { encoding: "utf8" })
      .split("\n")
      .filter((id) => Number(id) === this.#child?.pid);
    const mebibytes = (name: string): number => statSync(join(this.#home, "data", name)).size / 2 ** 20;
    return {
      ...own,
      "resident, MiB": this.residentMiB(),
      "open files": readdirSync(`/proc/${this.#child.pid}/fd`).length,
      children: children.length,
      "WAL, MiB": mebibytes("hallporter.db-wal"),
      "database, MiB": mebibytes("hallporter.db"),
    };
  }

  /** All of its threads', so far. Linux only. */
  cpuMs(): number {
    const folder = `/proc/${this.#child?.pid}/task`;
    const nanoseconds = readdirSync(folder).map((thread) =>
      Number.parseInt(readFileSync(join(folder, thread, "schedstat"), "utf8"), 10),
    );
    return nanoseconds.reduce((sum, each) => sum + each) / 1e6;
  }

  /** Through the control socket. */
  async call<T>(method: string, path: string): Promise<T> {
    const socketPath = join(this.#home, "data/control.sock");
    const [response] = await once(request({ socketPath, method, path: `/api/v1/${path}` }).end(), "response");
    const answer = JSON.parse(await text(response));
    if (answer.error) throw new Error(answer.error);
    return answer;
  }

  async stop(): Promise<void> {
    if (this.#child?.kill()) await once(this.#child, "exit");
  }

  /** Resolves to a file that holds the messages as JSON Lines. */
  async writeLines(messages: Iterable<object>): Promise<string> {
    const file = join(this.#home, "import.jsonl");
    await pipeline(function* () {
      for (const message of messages) yield `${JSON.stringify(message)}\n`;
    }, createWriteStream(file));
    return file;
  }

  async import(file: string): Promise<void> {
    await promisify(execFile)(process.execPath, [BINARY, "import", file], { env: { HALLPORTER_HOME: this.#home } });
  }

  /** The ids of the top ten, from the route behind `hallporter recall`. */
  async recall(query: Record<string, string>): Promise<string[]> {
    const { results } = await this.call<{ results: { id: string }[] }>("GET", `recall?${new URLSearchParams(query)}`);
    return results.map(({ id }) => id);
  }

  residentMiB(): number {
    return Number(execFileSync("ps", ["-o", "rss=", "-p", String(this.#child?.pid)])) / 1024;
  }

  async dispose(): Promise<void> {
    await this.stop();
    this.stage.close();
    rmSync(this.#home, { recursive: true });
  }
}
