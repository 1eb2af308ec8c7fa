/** Stands between a client and a server on loopback, so that a test can listen in, and cut or freeze the line. */
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";

export class Wire {
  port = 0;
  /** Each open connection, and all that its client has said. */
  readonly said = new Map<Socket, string>();
  readonly #server;

  constructor(target: number) {
    this.#server = createServer({ noDelay: true }, (client) => {
      const server = connect({ port: target, host: "127.0.0.1", noDelay: true });
      this.said.set(client, "");
      client.on("data", (data) => this.said.set(client, this.said.get(client) + data.toString("latin1")));
      client.on("error", () => {}).on("close", () => this.said.delete(client) && server.destroy());
      server.on("error", () => client.destroy());
      client.pipe(server).pipe(client);
    });
  }

  async up() {
    if (!this.#server.listening) await once(this.#server.listen(this.port, "127.0.0.1"), "listening");
    this.port = this.#server.address().port;
    return this;
  }

  async down() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    await Promise.all([closed, ...[...this.said.keys()].map((client) => once(client.destroy(), "close"))]);
  }

  /** The connections stay open, and the server hears no more on them. */
  freeze() {
    for (const client of this.said.keys()) client.unpipe().resume();
  }
}
