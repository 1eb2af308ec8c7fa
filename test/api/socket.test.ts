import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { eventStream } from "../../src/api/sse.ts";
import { bash, script, toolWorld } from "../support/tools.ts";
import { echo, gate, lastSaid, never, OWNER } from "../support/world.ts";

const KEY = "admin-key-123456";
const keys = [
  { name: "root", key: KEY, scopes: ["admin"] },
  { name: "script", key: "chat-key-123456", scopes: ["chat"] },
];

async function sockets() {
  const world = await toolWorld({ api: { keys, websocket_max_connections: 3 } });
  const open = async (key = KEY, options = {}) => {
    const url = (await world.daemon.apiUrl()).replace("http", "ws");
    const socket = new WebSocket(`${url}/api/v1/ws?token=${key}`, options);
    const frames = [];
    socket.on("message", (data) => frames.push(JSON.parse(data)));
    await once(socket, "open");
    onTestFinished(() => socket.terminate());
    const send = (frame) => socket.send(typeof frame === "string" ? frame : JSON.stringify(frame));
    /** Takes the frames up to the first of this type, and gives that one. */
    const next = async (type) => {
      await expect.poll(() => frames.map((frame) => frame.type)).toContain(type);
      return frames.splice(0, frames.findIndex((frame) => frame.type === type) + 1).at(-1);
    };
    return { socket, send, next };
  };
  return { ...world, open };
}

test("a WebSocket chats, approves and cancels, and refuses what it should", async () => {
  const { open, model, daemon, telegram } = await sockets();
  await expect(open("wrong")).rejects.toThrow("401");
  await expect(open(KEY, { origin: "https://evil.example" })).rejects.toThrow("403");
  const [{ socket, send, next }, lesser] = [await open(), await open("chat-key-123456")];

  telegram.open(OWNER);
  model.respond = script(bash("touch made"));
  send({ type: "chat_request", session_id: "s", message: "go" });
  const approval = {
    type: "approval_response",
    approval_id: (await next("tool_approval")).approval_id,
    action: "approve",
  };
  lesser.send(approval);
  expect((await lesser.next("error")).message).toContain("approvals:write");
  lesser.send({ type: "chat_request", session_id: "s", message: "mine now" });
  expect((await lesser.next("error")).message).toContain("someone else's");
  send({ type: "chat_request", session_id: "quick", message: "/invite owner" });
  await next("done");
  lesser.send({ type: "chat_request", session_id: "quick", resume_after_seq: 0 });
  expect((await lesser.next("error")).message).toContain("someone else's");
  send(approval);
  expect(await next("content")).toMatchObject({ text: "Done.", session_id: "s" });
  expect(daemon.read("workspace/default/made")).toBe("");

  const bad = [
    [approval, "already_resolved"],
    ["{", "invalid_frame"],
    [{ type: "chat_request", message: "hi", agent: "nobody" }, "agent_not_found"],
    [{ type: "chat_request", session_id: "none", resume_after_seq: 3 }, "replay_unavailable"],
    [{ type: "cancel", session_id: "s" }, "not_found"],
  ];
  for (const [frame, code] of bad) {
    send(frame);
    expect((await next("error")).code).toBe(code);
  }

  model.respond = never;
  send({ type: "chat_request", session_id: "s", message: "slow" });
  send({ type: "cancel", session_id: "s" });
  expect((await next("content")).text).toBe("Stopped.");
  for (let n = 1; n <= 11; n++) send({ type: "chat_request", session_id: `s${n}`, message: "slow" });
  expect(await next("error")).toMatchObject({ session_id: "s11", code: "rate_limited" });
  send("x".repeat(64 * 1024));
  expect((await next("error")).code).toBe("invalid_frame");
  send("x".repeat(64 * 1024 + 1));
  expect((await once(socket, "close"))[0]).toBe(1009);
  expect(daemon.log).not.toContain(KEY);
});

test("a client that drops takes its turn up again, after kill -9 too", async () => {
  const { open, model, daemon } = await sockets();
  const held = gate();
  model.respond = (request) => held.opened.then(() => echo(request));
  const first = await open();
  first.send({ type: "chat_request", session_id: "s", message: "one" });
  await expect.poll(() => model.requests).toHaveLength(1);
  first.socket.terminate();
  held.open();
  await daemon.settled();
  const second = await open();
  second.send({ type: "chat_request", session_id: "s", resume_after_seq: 0 });
  const { text, seq } = await second.next("content");
  expect(text).toBe("echo: one");

  model.respond = never;
  second.send({ type: "chat_request", session_id: "s", message: "two" });
  await expect.poll(() => model.requests).toHaveLength(2);
  await daemon.kill();
  model.respond = echo;
  await daemon.start();
  const headers = { authorization: `Bearer ${KEY}` };
  const resumed = await fetch(`${await daemon.apiUrl()}/api/v1/chat/s/events?after=${seq + 1}`, { headers });
  expect(await resumed.text()).toMatch(/"type":"content","text":"echo: two".*"type":"done"/s);
});

test("an upload reaches the model, and a timeline and the outbox say why a reply did not arrive", async () => {
  const { daemon, telegram, model } = await sockets();
  const call = (method, path, body) => daemon.control.json(method, `/api/v1/${path}`, body);
  const { id } = await call("POST", "uploads", Buffer.from("Bins on Tuesday."));
  await call("POST", "chat", { message: "Read it", attachments: [{ id, name: "../note.txt" }] });
  expect(lastSaid(model.requests[0])).toMatch(/-note\.txt.*Bins on Tuesday/s);

  const watch = async (method) =>
    fetch(`${await daemon.apiUrl()}/api/v1/events`, { method, headers: { authorization: `Bearer ${KEY}` } });
  for (let n = 0; n < 4; n++) expect((await watch("HEAD")).status).toBe(200);
  const stream = await watch("GET");
  telegram.block(OWNER);
  telegram.say("private words");
  let live = "";
  for await (const chunk of stream.body.pipeThrough(new TextDecoderStream())) {
    live += chunk;
    if (live.includes('"done"')) break;
  }
  expect(live).not.toContain("private words");
  await expect.poll(async () => (await call("GET", "turns"))[0].verdict).toContain("could not be delivered");
  const [{ steps, usd }] = await call("GET", "turns");
  expect([steps.map(({ kind }) => kind).sort(), usd > 0]).toEqual([["arrived", "delivery", "ended", "model"], true]);

  telegram.block(OWNER, false);
  expect(telegram.refused.splice(0)).toMatchObject([{ code: 403 }]);
  const [letter] = await call("GET", "outbox");
  await call("POST", `outbox/${letter.id}/resend`);
  await expect.poll(() => telegram.texts()).toEqual(["echo: private words"]);
  expect((await call("POST", "tasks/telegram/restart")).message).toContain("Restarting");
});

test("a client that does not read loses the deltas first, and then its stream", async () => {
  const piece = "x".repeat(64 * 1024);
  const bytesAfter = async (droppable) => {
    const response = eventStream((sink) => {
      for (let n = 0; n < 200; n++) sink.send(piece, { droppable });
      sink.send("last");
      sink.end();
      return () => {};
    });
    const text = await response.text();
    return [Math.round(text.length / 2 ** 20), text.endsWith("last\n\n")];
  };
  expect([await bytesAfter(true), await bytesAfter(false)]).toEqual([
    [1, true],
    [4, false],
  ]);
});
