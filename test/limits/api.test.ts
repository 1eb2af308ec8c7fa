import { once } from "node:events";
import { request } from "node:http";
import { text as textOf } from "node:stream/consumers";
import { expect, test } from "vitest";
import { resourceWorld } from "../api/resources.ts";
import { never } from "../support/world.ts";
import { list, x } from "./edge.ts";

const nested = (depth) => JSON.parse("[".repeat(depth) + "]".repeat(depth));
const padded = (json, bytes) => Buffer.from(JSON.stringify(json).padEnd(bytes));
const lines = (count) =>
  Buffer.from(
    list(count, (id) => JSON.stringify({ id: `${id}`, session: "s", role: "user", text: "a", time: 1e12 })).join("\n"),
  );
const complete = (...messages) => ({ model: "default", messages });
const user = (content) => ({ role: "user", content });
const file = { type: "file", file: { file_data: "data:text/plain;base64,YQ==", filename: "a.txt" } };
const schedule = { schedule: "@daily", prompt: "a", channel: "telegram:42" };
const server = { command: "true", enabled: false };
const plugin = { ...server, type: "subprocess", capabilities: ["tools"] };
const SEND = "POST /api/messaging/send";
const COMPLETE = "POST /v1/chat/completions";

/** The limit, the request of a given size, and the words of its refusal if they are not just the figure. */
const SIZES = [
  [64, (n) => ["POST chat", { message: "a", unknown: nested(n - 1) }]],
  [32 * 1024, (n) => ["POST chat", { message: x(n) }], "32 KiB"],
  [128, (n) => ["POST chat", { message: "a", session_id: x(n) }]],
  [128, (n) => ["POST chat", { message: "a", user_id: x(n) }]],
  [64, (n) => ["POST keys", { name: x(n), scopes: ["chat"] }]],
  [200, (n) => [`GET sessions?q=${x(n)}`]],
  [500, (n) => [`GET sessions?limit=${n}`]],
  [1000, (n) => [`GET approvals?limit=${n}`]],
  [3660, (n) => [`GET costs?days=${n}`]],
  [2000, (n) => ["PATCH agents/default", { description: x(n) }]],
  [50_000, (n) => ["PUT agents/default/persona", { text: x(n) }]],
  [50_000, (n) => ["POST skills/default", { name: `a${n}`, description: "a", on_demand: true, body: x(n) }]],
  [2048, (n) => ["POST skills/default", { name: `b${n}`, description: x(n), body: "a" }]],
  [100, (n) => ["POST schedules", { ...schedule, name: x(n) }]],
  [8000, (n) => ["POST schedules", { ...schedule, name: `a${n}`, prompt: x(n) }]],
  [4096, (n) => ["POST tools", { ...server, name: `a${n}`, args: [x(n)] }]],
  [100, (n) => ["POST tools", { ...server, name: `b${n}`, args: list(n, String) }]],
  [50, (n) => ["POST tools", { ...server, name: `c${n}`, env: Object.fromEntries(list(n, (i) => [`V${i}`, "a"])) }]],
  [8000, (n) => ["POST auto-approve", { agent: "default", tool: "bash", scope: "permanent", subject: x(n) }]],
  [256, (n) => [`PUT kv/default/${x(n)}`, { value: "a" }]],
  [1000, (n) => [`GET recall?q=${x(n)}`]],
  [100, (n) => [`GET recall?q=a&limit=${n}`]],
  [1000, (n) => ["POST import", lines(n)]],
  [2000, (n) => [COMPLETE, complete(...list(n, () => user("a")))]],
  [100, (n) => [COMPLETE, complete(user(list(n, () => ({ type: "text", text: "a" }))))]],
  [10, (n) => [COMPLETE, complete(user(list(n, () => file)))]],
  [100_000, (n) => [COMPLETE, complete(user(x(n)))]],
  [100_000, (n) => [COMPLETE, complete({ role: "system", content: x(n) }, user("a"))]],
  [20_000, (n) => [SEND, { text: x(n) }]],
  [200, (n) => [SEND, { text: "a", idempotency_key: x(n) }]],
  [10, (n) => [SEND, { media: list(n, (i) => ({ name: `${i}.txt`, data: "YQ==" })) }]],
  [10, (n) => [SEND, { card: { title: "a", buttons: list(n, (i) => ({ label: `${i}` })) } }]],
  [36, (n) => [SEND, { card: { title: "a", buttons: [{ label: x(n) }] } }]],
];

const BODIES = [
  ["/api/v1/chat", 256 * 1024, "256 KiB", { message: "a" }],
  ["/api/v1/uploads", 25 * 2 ** 20, "25 MiB", "a"],
  ["/api/v1/import", 2 * 2 ** 20, "2 MiB"],
  ["/v1/chat/completions", 32 * 2 ** 20, "32 MiB", complete(user("a"))],
  ["/api/messaging/send", 32 * 2 ** 20, "32 MiB", { text: "a" }],
];

/** Sends none of the body, so an answer shows that its length was enough. */
async function announce(url, bytes) {
  const headers = { authorization: "Bearer root-key-123456", "content-length": bytes };
  const sent = request(url, { method: "POST", headers, agent: false }).on("error", () => {});
  sent.flushHeaders();
  const [response] = await once(sent, "response");
  return `${response.statusCode} ${await textOf(response).finally(() => sent.destroy())}`;
}

test("the API takes a request at each limit, and refuses one just past it in words that name the limit", async () => {
  const { root, model, daemon, ask } = await resourceWorld();
  model.respond = () => "Yes.";
  // A bot cannot write first.
  await ask("hi");
  const holds = async (limit, atLimit, past, words = String(limit)) => {
    for (const [asked, isTaken] of [
      [atLimit, true],
      [past, false],
    ]) {
      const response = await root.raw(...asked);
      const [name, text] = [`${asked[0].slice(0, 40)} (${limit})`, await response.text()];
      if (isTaken) expect.soft(response.ok, `${name}: ${text.slice(0, 200)}`).toBe(true);
      else expect.soft(`${response.status} ${text}`, name).toMatch(new RegExp(`^4\\d\\d .*\\b${words}\\b`));
    }
  };
  for (const [limit, make, words] of SIZES) await holds(limit, make(limit), make(limit + 1), words);
  for (const [path, bytes, words, json] of BODIES) {
    const body = json ? padded(json, bytes) : Buffer.alloc(bytes, `${" ".repeat(9999)}\n`);
    expect.soft((await root.raw(`POST ${path}`, body)).ok, path).toBe(true);
    expect.soft(await announce((await daemon.apiUrl()) + path, bytes + 1)).toMatch(new RegExp(`^413 .* ${words}`));
  }

  // Counts are brought to one short of their limit behind the daemon's back, which is far quicker.
  const fill = (table, limit, row) =>
    daemon.query(`WITH RECURSIVE n(i) AS (SELECT count(*) + 1 FROM ${table.split(" ")[0]} UNION ALL SELECT i + 1 FROM n WHERE i < ${limit - 1})
      INSERT INTO ${table} SELECT ${row} FROM n`);
  const counts = (limit, make) => holds(limit, make("last"), make("extra"));
  fill("api_keys", 1000, "i, 'key' || i, i, '[]', 0, NULL, NULL");
  await counts(1000, (name) => ["POST keys", { name, scopes: ["chat"] }]);
  fill("approval_rules", 1000, "NULL, 'default', 'bash', i, 'owner', NULL, 'a', 0");
  await counts(1000, (subject) => [
    "POST auto-approve",
    { agent: "default", tool: "bash", scope: "permanent", subject },
  ]);
  // The sizes above left 11 uploads and 2 skills.
  for (let count = 11; count < 199; count++) daemon.write(`data/uploads/${count}`, "a");
  await counts(200, (name) => ["POST uploads", Buffer.from(name)]);
  for (let count = 2; count < 199; count++)
    daemon.write(`agents/default/skills/s${count}.md`, `+++\nname = "s${count}"\n+++\nA.`);
  await root("PUT skills/default/b2048", { body: "b" });
  await counts(200, (name) => ["POST skills/default", { name, description: "a", body: "a" }]);

  const unsent = "NULL, NULL, NULL, 'telegram:1', '{}', 'pending', 0, 0, 0, 9e15, NULL, '[]', 0, NULL";
  await daemon.settled();
  daemon.query("DELETE FROM outbox");
  fill("outbox", 1001, unsent);
  await root.refused(SEND, { text: "a" }, 429, "1000 messages");
  await root.refused("POST /auth/login", { password: x(1025) }, 400, "1024");

  model.respond = never;
  const waiting = { message: "a", session_id: "busy" };
  const sent = list(100, () => root.raw("POST chat", waiting).catch(() => {}));
  await expect.poll(async () => (await daemon.status()).queues.inbox).toBe(100);
  await root.refused("POST chat", waiting, 429, "100 in a session");
  // The 100 that wait are among those that follow the session.
  const follow = () => root.raw("GET chat/busy/events");
  expect((await Promise.all(list(20, follow))).every(({ ok }) => ok)).toBe(true);
  expect((await follow()).status).toBe(429);

  daemon.query("DELETE FROM inbox WHERE outcome IS NOT NULL");
  fill("inbox (source, source_id, conversation, received_at)", 10_001, "'a', i, 'a', 0");
  await root.refused("POST chat", { message: "a" }, 429, "10000 in all");
  await daemon.kill();
  await Promise.all(sent);
});

test("the API adds schedules, MCP servers and plugins up to their limits, and no more", async () => {
  const { root } = await resourceWorld({
    schedules: list(499, (index) => ({ ...schedule, name: `s${index}`, enabled: false })),
    tools: Object.fromEntries(list(99, (index) => [`t${index}`, server])),
    plugins: Object.fromEntries(list(99, (index) => [`p${index}`, plugin])),
  });
  for (const [line, body, words] of [
    ["POST schedules", schedule, "500 schedules"],
    ["POST tools", server, "100 MCP servers"],
    ["POST plugins", plugin, "100 plugins"],
  ]) {
    await root(line, { ...body, name: `last-${line.slice(5)}` }, 201);
    await root.refused(line, { ...body, name: "extra" }, 409, words);
  }
});
