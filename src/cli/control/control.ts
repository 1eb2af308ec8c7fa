/** The CLI's side of the control socket. */

import { type IncomingMessage, type RequestOptions, request } from "node:http";
import { connect } from "node:net";
import { json, text } from "node:stream/consumers";
import { controlSocketPath } from "../../api/control-path.ts";
import { fromWire } from "../../api/wire.ts";
import { findDataDir } from "../../config/load.ts";
import { type ConfigLocation, SYSTEM_HOME } from "../../config/paths.ts";
import { installedService } from "../../service/managers.ts";
import { SYSTEM_ACCOUNT } from "../../service/units.ts";

const ANSWER_TIMEOUT_MS = 15_000;

export class Control {
  readonly #home: string;
  readonly #socketPath: string;

  constructor(location: ConfigLocation) {
    this.#home = location.home;
    this.#socketPath = controlSocketPath(findDataDir(location, process.env));
  }

  isUp(): Promise<boolean> {
    return new Promise((resolve) => {
      const socket = connect(this.#socketPath).on("error", () => resolve(false));
      socket.on("connect", () => socket.end(() => resolve(true)));
    });
  }

  /** The daemon is the same program as this, so the shape of its answers is trusted. */
  async json<T>(method: string, path: string, body?: unknown): Promise<T> {
    return fromWire(JSON.parse((await text(await this.open(method, path, body))) || "{}")) as T;
  }

  /** Resolves when a successful answer begins. Rejects with the daemon's own words otherwise. */
  async open(method: string, path: string, body?: unknown, accept = "application/json"): Promise<IncomingMessage> {
    const response = await this.send(
      { method, path, headers: { accept } },
      body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body),
    );
    if ((response.statusCode ?? 500) < 400) return response;
    throw new Error(String(Object(await json(response)).error));
  }

  /** Resolves when any answer begins. */
  send(options: RequestOptions, body: string | Buffer | undefined): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const call = request({
        socketPath: this.#socketPath,
        agent: false,
        timeout: ANSWER_TIMEOUT_MS,
        ...options,
        headers: { "content-type": "application/json", ...options.headers },
      });
      call.on("response", (answer) => resolve(answer.setTimeout(0)));
      call.on("timeout", () => call.destroy(new Error("it gave no answer")));
      call.on("error", (error) => reject(this.#unreachable(error)));
      call.end(body);
    });
  }

  #unreachable(error: NodeJS.ErrnoException): Error {
    if (error.code === "ENOENT" || error.code === "ECONNREFUSED") {
      const isOutsider = this.#home !== SYSTEM_HOME && installedService(process.env)?.kind === "system";
      return new Error(
        isOutsider
          ? `Hallporter is not running for this user. To reach the system service, put \`sudo -Hu ${SYSTEM_ACCOUNT}\` before the command.`
          : "Hallporter is not running. Start it with `hallporter serve`.",
      );
    }
    const fix = error.code === "EACCES" ? "Run this as the daemon's user." : "See its log.";
    return new Error(`Cannot reach Hallporter at ${this.#socketPath}: ${error.code ?? error.message}. ${fix}`);
  }
}
