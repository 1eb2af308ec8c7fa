/** A Discord and a Slack on which a bot can connect, and where nobody ever speaks. */
import { once } from "node:events";
import { createServer } from "node:http";
import { WebSocketServer } from "ws";

const IDENTIFY = 2;

export interface QuietPlatforms {
  /** The two sections of a config. */
  readonly config: string;
  readonly connected: Promise<unknown>;
  close(): void;
}

export async function quietPlatforms(): Promise<QuietPlatforms> {
  const bot = { id: "1", username: "bench", bot: true };
  // One answer has the fields of every call that either makes.
  const server = createServer((request, response) => {
    const url = `ws://${request.headers.host}/${request.url?.startsWith("/slack") ? "slack" : "discord"}`;
    const session_start_limit = { total: 1000, remaining: 1000, reset_after: 0, max_concurrency: 1 };
    const answer = { ...bot, ok: true, user_id: "U1", team_id: "T1", url, shards: 1, session_start_limit };
    response.setHeader("content-type", "application/json").end(JSON.stringify(answer));
  });
  const sockets = new WebSocketServer({ server }).on("connection", (socket, { url, headers }) => {
    const send = (frame: object): void => socket.send(JSON.stringify(frame));
    if (url?.startsWith("/slack")) {
      send({ type: "hello" });
      server.emit("slack");
      return;
    }
    send({ op: 10, d: { heartbeat_interval: 41_250 } });
    socket.on("message", (frame) => {
      if (JSON.parse(String(frame)).op !== IDENTIFY) return send({ op: 11 });
      const d = {
        session_id: "1",
        resume_gateway_url: `ws://${headers.host}/discord`,
        user: bot,
        application: bot,
        guilds: [],
      };
      send({ op: 0, t: "READY", s: 1, d });
      server.emit("discord");
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = server.address();
  const root = `http://127.0.0.1:${typeof address === "object" ? address?.port : ""}`;
  return {
    config: `[discord]
token = "bench"
api_root = "${root}/discord"

[slack]
bot_token = "xoxb-bench"
app_token = "xapp-bench"
api_root = "${root}/slack"
`,
    connected: Promise.all([once(server, "slack"), once(server, "discord")]),
    close() {
      for (const socket of sockets.clients) socket.terminate();
      server.close().closeAllConnections();
    },
  };
}
