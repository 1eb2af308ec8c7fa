// A whole plugin: MCP is JSON-RPC, one message a line, on standard input and output. Log to standard error.
import { randomInt } from "node:crypto";
import { createInterface } from "node:readline";

const roll = {
  name: "roll",
  description: "Roll a die.",
  inputSchema: { type: "object", properties: { sides: { type: "integer", minimum: 1, maximum: 1000 } } },
  annotations: { readOnlyHint: true },
};

const methods = new Map(
  Object.entries({
    initialize: () => ({
      protocolVersion: "2025-06-18",
      capabilities: { tools: {} },
      serverInfo: { name: "dice", version: "1.0.0" },
    }),
    ping: () => ({}),
    "tools/list": () => ({ tools: [roll] }),
    // Hallporter has checked the arguments against the schema.
    "tools/call": ({ arguments: { sides = 6 } = {} }) => ({
      content: [{ type: "text", text: `You rolled ${randomInt(sides) + 1}.` }],
    }),
  }),
);

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) continue; // A notification gets no answer.
  const result = methods.get(method)?.(params);
  const answer = result ? { result } : { error: { code: -32601, message: "Method not found" } };
  console.log(JSON.stringify({ jsonrpc: "2.0", id, ...answer }));
}
