import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { BOT, METHODS, type Person, Refusal, refuse, World } from "./methods.ts";

export type Fault = { error: object } | { result: object } | "hang" | "reset";

/**
 * `signal-cli daemon --socket --receive-mode manual`, and Signal's queue behind it. A message waits until someone
 * subscribes, and is then handed over once, whether or not it is read.
 */
export class FakeSignal {
  readonly world = new World();
  /** Every refusal that the bot earned. Injected faults are not here. */
  readonly refused = [];
  readonly queue = [];
  readonly #folder = mkdtempSync(join(tmpdir(), "signal-"));
  readonly #calls = [];
  readonly #faults: { method: string; fault: Fault }[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #subscribers = new Set<Socket>();
  readonly #server = createServer((socket) => this.#accept(socket));
  #isTcp = false;

  static async start({ tcp = false } = {}): Promise<FakeSignal> {
    const signal = new FakeSignal();
    signal.#isTcp = tcp;
    await signal.up();
    return signal;
  }

  get address() {
    return this.#isTcp ? `127.0.0.1:${this.#server.address().port}` : join(this.#folder, "socket");
  }

  get subscribed() {
    return this.#subscribers.size > 0;
  }

  async up() {
    await once(this.#server.listen(this.#isTcp ? { host: "127.0.0.1", port: 0 } : this.address), "listening");
  }

  async down() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#subscribers.clear();
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  async close() {
    await this.down();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  /** Each fault meets one call of the method, in order. */
  fail(method: string, ...faults: Fault[]) {
    this.#faults.push(...faults.map((fault) => ({ method, fault })));
  }

  calls(method: string) {
    return this.#calls.filter((call) => call.method === method);
  }

  /** `content` is the envelope's `dataMessage`, or one of the things that come in its place. */
  deliver({ uuid, number, name, hidesNumber }: Person, content: object, account = BOT.number) {
    const sourceNumber = hidesNumber ? null : number;
    const source = { source: sourceNumber ?? uuid, sourceNumber, sourceUuid: uuid, sourceName: name, sourceDevice: 1 };
    this.queue.push({ envelope: { ...source, timestamp: Date.now(), ...content }, account });
    setImmediate(() => this.flush());
  }

  flush() {
    for (const result of this.subscribed ? this.queue.splice(0) : []) {
      for (const socket of this.#subscribers) write(socket, { method: "receive", params: { subscription: 0, result } });
    }
  }

  #accept(socket: Socket) {
    const gone = () => {
      this.#sockets.delete(socket);
      this.#subscribers.delete(socket);
    };
    this.#sockets.add(socket.on("end", gone).on("close", gone));
    createInterface({ input: socket })
      .on("error", gone)
      .on("line", (line) => this.#serve(socket, JSON.parse(line)));
    socket.on("error", gone);
  }

  #serve(socket: Socket, { jsonrpc, id, method, params = {} }) {
    this.#calls.push({ method, params, at: Date.now() });
    const armed = this.#faults.findIndex((each) => each.method === method);
    const fault = armed < 0 ? undefined : this.#faults.splice(armed, 1)[0].fault;
    if (fault === "reset") socket.destroy();
    if (typeof fault === "object") write(socket, { id, ...fault });
    if (fault) return;
    try {
      if (jsonrpc !== "2.0" || id === undefined) refuse("invalid request", -32600);
      write(socket, { id, result: this.#run(socket, method, params) });
    } catch (error) {
      const { code, message } = error instanceof Refusal ? error : new Refusal(-32603, `The fake failed: ${error}`);
      this.refused.push({ method, message });
      write(socket, { id, error: { code, message, data: null } });
    }
  }

  #run(socket: Socket, method: string, { account, ...params }) {
    if (method === "version") return { version: "0.14.3" };
    if (account !== BOT.number) refuse("Specified account does not exist", -32602);
    if (method === "subscribeReceive") {
      this.#subscribers.add(socket);
      // The backlog does not wait for the answer.
      this.flush();
      return 0;
    }
    if (method === "unsubscribeReceive") {
      this.flush();
      return params.subscription === 0 && this.#subscribers.delete(socket) ? {} : refuse("Unknown subscription id");
    }
    const { takes, run } = METHODS[method] ?? refuse("Method not implemented", -32601);
    const unknown = Object.keys(params).find((key) => !takes.includes(key));
    return unknown ? refuse(`Unknown parameter ${unknown}`, -32602) : run(this.world, params);
  }
}

/** In two pieces, which may part in the middle of a character. */
function write(socket: Socket, frame: object) {
  const line = Buffer.from(`${JSON.stringify({ jsonrpc: "2.0", ...frame })}\n`);
  socket.write(line.subarray(0, line.length >> 1));
  socket.write(line.subarray(line.length >> 1));
}
