/** A daemon whose model calls whichever tools the owner names, and replies with their results. */
import { expect } from "vitest";
import type { Answer, SeenRequest } from "../../fakes/model/server.ts";
import { lastSaid, merge, OWNER, prepareWorld } from "../../support/world.ts";

export type Call = readonly [tool: string, args?: object];

/**
 * For Node's `--import`: other people's servers listen on every interface, and cannot be told not to.
 * Some read their port straight after `listen`, which binds only later when it is given a host.
 */
export const LOOPBACK_ONLY = `data:text/javascript,${encodeURIComponent(`
  import { Server } from "node:net";
  Server.prototype.listen = function (port, done) {
    if (done) this.once("listening", done);
    this._listen2("127.0.0.1", Number(port), 4);
    return this;
  };
`)}`;

function obey(request: SeenRequest): Answer {
  const calls: Call[] = JSON.parse(lastSaid(request));
  const turn = request.messages.slice(request.messages.findLastIndex(({ role }) => role === "user"));
  const results = turn.filter(({ role }) => role === "tool").map(({ text }) => text);
  if (results.length < calls.length) return { toolCalls: calls.map(([name, args = {}]) => ({ name, args })) };
  return results.length > 0 ? `\`\`\`\n${results.join("\n").slice(0, 3000)}\n\`\`\`` : "done";
}

/** By default nothing asks for approval. The daemon is not started. */
export async function prepareRig(changes: object) {
  const session = { tier: "autonomous", guard_untrusted: false, tool_schema_tokens: 100_000 };
  const world = await prepareWorld(
    merge({ session, sandbox: { runtime: "none" }, telegram: { stream: false } }, changes),
    "anthropic",
  );
  const { model, telegram, ask } = world;
  model.respond = obey;
  telegram.open(OWNER);

  /** Gives the model's reply, or the approval that it needs first. What the daemon says of its own accord is skipped. */
  async function callAll(...calls: Call[]): Promise<string> {
    const before = telegram.sent(OWNER).length;
    const answer = (): string | undefined =>
      telegram
        .texts(OWNER)
        .find(
          (text, index) =>
            index >= before && !/^The (login to the )?(MCP server|plugin) \S+ (needs|is down\.|worked)/.test(text),
        );
    telegram.say(JSON.stringify(calls));
    await expect.poll(answer).toBeDefined();
    return answer() ?? "";
  }

  return {
    ...world,
    callAll,
    call: (...call: Call): Promise<string> => callAll(call),
    /** The tools that the model is offered now, among those that start with `prefix`. */
    async offered(prefix: string): Promise<string[]> {
      await callAll();
      return model.requests.at(-1)?.tools.filter((name) => name.startsWith(prefix)) ?? [];
    },
    listing: () => expect.poll(() => ask("/mcp"), { interval: 100 }),
    told: () => expect.poll(() => telegram.texts(OWNER).join("\n")),
  };
}

export async function startRig(changes: object): ReturnType<typeof prepareRig> {
  const rig = await prepareRig(changes);
  await rig.daemon.start();
  return rig;
}
