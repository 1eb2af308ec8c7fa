/**
 * Socket Mode, on the client inside Bolt's receiver. Bolt's `App` is left out, because it acknowledges
 * an event before any listener has seen it. So is the client's reconnecting, which gives up at the first
 * network error and hides an outage until then: a lost connection ends the run, and the supervisor retries.
 */
import { SocketModeReceiver } from "@slack/bolt";
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import type { Secret } from "../../config/secret.ts";
import { toError } from "../../supervisor/outcome.ts";
import type { TaskContext } from "../../supervisor/task.ts";
import { onAbort, untilAborted } from "../../supervisor/waiting.ts";
import { SILENT, type SlackClient, timeLimit } from "./client.ts";
import { failureOf } from "./failure.ts";
import type { Accept } from "./intake.ts";

type Socket = SocketModeReceiver["client"];

interface Delivery {
  readonly body: unknown;
  ack(): Promise<void>;
}

/** The SDK pings three times in this span, and closes a socket that has answered none. */
const PONG_TIMEOUT_MS = 15_000;

const farewell = z.object({ type: z.literal("disconnect"), reason: z.string() });
/** Slack replaces every connection after a few hours. */
const ROUTINE_REASONS = ["warning", "refresh_requested"];

export async function listenOnSocket(
  client: SlackClient,
  appToken: Secret,
  accept: Accept,
  task: TaskContext,
): Promise<void> {
  while (!task.signal.aborted) {
    const reason = await runConnection(client, appToken, accept, task);
    if (reason === "link_disabled") throw new Error("Socket Mode is off. Turn it on in the app's settings.");
    if (!reason) throw new Error("The connection to Slack was lost.");
    if (!ROUTINE_REASONS.includes(reason)) throw new Error(`Slack closed the connection (${reason}).`);
  }
}

/** Resolves when the connection is over, to the reason that Slack gave, if it gave one. */
async function runConnection(
  client: SlackClient,
  appToken: Secret,
  accept: Accept,
  { signal, progress }: TaskContext,
): Promise<string | undefined> {
  using connecting = timeLimit(signal);
  const { client: socket } = new SocketModeReceiver({
    appToken: appToken.reveal(),
    logger: SILENT,
    autoReconnectEnabled: false,
    clientPingTimeout: PONG_TIMEOUT_MS,
    installerOptions: { clientOptions: client.options(connecting.signal) },
  });
  let reason: string | undefined;
  let unstored: Error | undefined;
  const hangUp = (): void => void socket.disconnect();
  const ended = new Promise((resolve) => socket.once("disconnected", resolve));
  socket.on("ws_message", (frame: unknown) => {
    reason ??= reasonIn(frame);
  });
  socket.on("slack_event", ({ body, ack }: Delivery) => {
    accept(body).then(
      // Slack makes up for a lost acknowledgement by delivering again.
      () => ack().catch(() => {}),
      (error: unknown) => {
        unstored = toError(error);
        hangUp();
      },
    );
  });

  const unlink = onAbort(signal, hangUp);
  const heartbeat = setInterval(() => socket.websocket?.isActive() && progress(), PONG_TIMEOUT_MS);
  try {
    await connect(socket, client.account, connecting.signal);
    progress();
    await ended;
    if (unstored) throw unstored;
    return reason;
  } finally {
    clearInterval(heartbeat);
    unlink();
    await socket.disconnect();
  }
}

async function connect(socket: Socket, account: string, signal: AbortSignal): Promise<void> {
  try {
    await Promise.race([socket.start(), untilAborted(signal)]);
    signal.throwIfAborted();
  } catch (error) {
    // The SDK rejects with `undefined` when the socket closes before Slack's greeting.
    throw failureOf(error ?? new Error("the socket closed as it opened"), account, "app_token");
  }
}

/** The SDK acts on a `disconnect` frame, and keeps its reason to itself. */
function reasonIn(frame: unknown): string | undefined {
  if (typeof frame !== "string" || !frame.includes('"disconnect"')) return undefined;
  return farewell.safeParse(jsonIn(frame)).data?.reason;
}
