/**
 * `hallporter mcp`: carries each line of standard input to the daemon's `/mcp`, and its answers back. It keeps no
 * state, so it outlasts a restart of the daemon, and needs no MCP library.
 */
import { createInterface } from "node:readline";
import { z } from "zod";
import { jsonIn } from "../config/lenient.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { toError } from "../supervisor/outcome.ts";
import { Control } from "./control/control.ts";

const INTERNAL_ERROR = -32_603;
const PARSE_ERROR = -32_700;

const requestId = z.union([z.string(), z.number()]);
/** The few fields that the bridge goes by. The daemon judges the rest. */
const envelope = z.object({
  id: requestId.nullish(),
  method: z.string().optional(),
  error: z.union([z.string(), z.object({ code: z.number(), message: z.string() })]).optional(),
  params: z
    .object({
      name: z.string().optional(),
      requestId: requestId.optional(),
      _meta: z.object({ "io.modelcontextprotocol/protocolVersion": z.string().optional() }).optional(),
    })
    .optional(),
});
type Envelope = z.output<typeof envelope>;

/** Resolves once the input has ended and every request is answered. */
export async function bridge(location: ConfigLocation): Promise<void> {
  const control = new Control(location);
  const cancels = new Map<Envelope["id"], AbortController>();
  const carrying = new Set<Promise<void>>();
  for await (const line of createInterface({ input: process.stdin })) {
    if (!line.trim()) continue;
    const message = read(line);
    if (!message) fail(null, "That line is not one JSON-RPC message.", PARSE_ERROR);
    else if (message.method === "notifications/cancelled") cancels.get(message.params?.requestId)?.abort();
    // With no session, the daemon has no use for other notifications, and it asks the client nothing.
    else if (message.method !== undefined && message.id !== undefined) {
      const cancel = new AbortController();
      cancels.set(message.id, cancel);
      const work: Promise<void> = carry(control, line, message, cancel.signal)
        .catch((error: unknown) => (cancel.signal.aborted ? undefined : fail(message.id, toError(error).message)))
        .finally(() => {
          cancels.delete(message.id);
          carrying.delete(work);
        });
      carrying.add(work);
    }
  }
  await Promise.all(carrying);
}

async function carry(control: Control, line: string, request: Envelope, signal: AbortSignal): Promise<void> {
  const { id, method, params } = request;
  const version = params?._meta?.["io.modelcontextprotocol/protocolVersion"];
  const headers = {
    accept: "application/json, text/event-stream",
    // Over HTTP, the newer protocol wants these repeated from the body.
    ...(version && { "mcp-protocol-version": version, "mcp-method": method }),
    ...(version && params?.name && { "mcp-name": params.name }),
  };
  // An agent may take minutes. The client sets the deadline, and cancels.
  const response = await control.send({ method: "POST", path: "/mcp", headers, signal, timeout: 0 }, line);
  const lines = createInterface({ input: response });
  response.on("error", () => {}).on("close", () => lines.close());
  try {
    for await (const each of lines) {
      const json = each.replace(/^data: ?/, "");
      const answer = read(json);
      if (!answer) continue;
      // What is refused before it is read, such as a body that is too large, comes back with no id.
      if (answer.error && answer.id !== id)
        return fail(id, typeof answer.error === "string" ? answer.error : answer.error.message);
      process.stdout.write(`${json}\n`);
      if (answer.id === id) return;
    }
  } catch {
    // A broken connection is told below, in better words than "aborted".
  } finally {
    response.destroy();
  }
  throw new Error("Hallporter stopped before it answered. What was asked may still be done when it starts again.");
}

function read(json: string): Envelope | undefined {
  return envelope.safeParse(jsonIn(json)).data;
}

function fail(id: Envelope["id"], message: string, code: number = INTERNAL_ERROR): void {
  process.stdout.write(`${JSON.stringify({ jsonrpc: "2.0", id, error: { code, message } })}\n`);
}
