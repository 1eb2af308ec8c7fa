import { expect, test } from "vitest";
import { bash, call, script, toolWorld, website } from "../support/tools.ts";
import { list, x } from "./edge.ts";

test("tools and commands take what is at each limit, and refuse what is just past it in words that name the limit", async () => {
  const hops = (response, { url }) => {
    const left = Number(url.slice(1));
    response.writeHead(left > 0 ? 302 : 200, { location: `/${left - 1}`, "content-type": "text/plain" }).end("here");
  };
  const site = await website({ "*": hops });
  const { use, ask, model, daemon } = await toolWorld({
    session: { tier: "autonomous" },
    telegram: { dm_policy: "pairing" },
    sandbox: { runtime: "none" },
    web: { allowed_hosts: [site.host] },
    agents: list(7, (index) => ({ name: `a${index}` })),
  });

  /** The limit, the call of a given size, and the words of its refusal if they are not just the figure. */
  const calls = [
    [500, (n) => call("memory", { action: "remember", text: x(n) })],
    [20_000, (n) => call("message", { to: "42", text: x(n) })],
    [30_000, (n) => bash(": ".padEnd(n, "x"))],
    [3600, (n) => bash(":", { timeout: n })],
    [2 * 2 ** 20, (n) => call("write", { path: "big", content: x(n) })],
    [1000, (n) => call("grep", { pattern: x(n) })],
    [256, (n) => call("kv_set", { key: x(n), value: "a" })],
    [36_500, (n) => call("kv_set", { key: "a", value: "a", ttl: `${n}d` }), "100 years"],
    [1000, (n) => call("recall", { query: x(n) })],
    [50, (n) => call("recall", { query: "a", limit: n })],
    [64, (n) => call("kv_get", { key: "a", unknown: JSON.parse("[".repeat(n - 1) + "]".repeat(n - 1)) })],
    [2048, (n) => call("webfetch", { url: `${site.url}/`.padEnd(n, "0") })],
    [120, (n) => call("webfetch", { url: `${site.url}/0`, timeout: n })],
    [5, (n) => call("webfetch", { url: `${site.url}/${n}` })],
  ];
  for (const [limit, make, words = limit] of calls) {
    const [taken, refused] = await use([make(limit), make(limit + 1)]);
    expect.soft(taken, `${make(2).name} (${limit})`).not.toMatch(/^Error/);
    expect.soft(refused, `${make(2).name} (${limit})`).toMatch(new RegExp(`^Error.*\\b${words}\\b`, "s"));
  }

  const [task, prompt] = await use([
    call("delegate", { agent: "a0", task: x(20_001) }),
    call("schedule", { action: "set", name: "a", at: "@daily", prompt: x(4001) }),
  ]);
  expect([task, prompt]).toEqual([expect.stringMatching(/^Error.*20000/s), expect.stringMatching(/^Error.*4000/s)]);

  daemon.write("workspace/default/lines", `${"a\n".repeat(200)}ab\n${x(9999)}\n${x(10_001)}`);
  const [whole, cut, lines] = await use(
    ...["^a$", "^a"].map((pattern) => call("grep", { pattern, path: "lines" })),
    call("read", { path: "lines", offset: 202 }),
  );
  expect([whole, cut].map((found) => found.split("\n").filter((line) => /: ?ab?$/.test(line)).length)).toEqual([
    200, 200,
  ]);
  expect([whole, cut].map((found) => found.includes("There are more"))).toEqual([false, true]);
  expect(lines).toContain(`202: ${x(9999)}\n203: ${x(10_000)} [cut]`);

  const reads = (count) => list(count, (index) => call("kv_get", { key: `${index}` }));
  expect(await use(reads(64))).toHaveLength(64);
  model.respond = script(reads(65));
  expect(await ask("go")).toContain("over 64 tool calls");
  await daemon.settled();

  // Counts are brought to one short of their limit behind the daemon's back, which is far quicker.
  const fill = (table, limit, row) =>
    daemon.query(`WITH RECURSIVE n(i) AS (SELECT count(*) + 1 FROM ${table} UNION ALL SELECT i + 1 FROM n WHERE i < ${limit - 1})
      INSERT INTO ${table} SELECT ${row} FROM n, (SELECT * FROM ${table} LIMIT 1)`);
  // After a web page, remembering would need approval.
  await ask("/new");
  const readBack = (n) => [call("kv_set", { key: "a", value: x(n) }), call("kv_get", { key: "a" })];
  expect((await use(readBack(60_000)))[1]).toBe(x(60_000));
  expect((await use(readBack(60_001)))[1]).toBe(`${x(60_000)}\n[Cut after 60000 of 60001 characters.]`);
  await ask("/new");
  fill("facts", 200, "i, 1, agent, circle, i, NULL, 0");
  const remember = (text) => call("memory", { action: "remember", text });
  expect(await use(remember("last"), remember("extra"))).toEqual([
    expect.stringContaining("Remembered"),
    expect.stringContaining("200 facts"),
  ]);

  model.respond = () => "Yes.";
  const agents = (count) => list(count, (index) => `a${index}`).join();
  const holds = async (atLimit, past, words) => {
    expect.soft(await ask(atLimit)).not.toContain(words);
    await daemon.settled();
    expect.soft(await ask(past)).toContain(words);
  };
  for (const [limit, command, words] of [
    [2000, (n) => `/remind 1h ${x(n)}`, "2000 characters"],
    [3660 * 24, (n) => `/remind ${n}h tea`, "ten years"],
    [1000, (n) => `/feedback good ${x(n)}`, "1000 characters"],
    [2000, (n) => `/pair ABCDEF ${x(n)}`, "2000 characters"],
    [6, (n) => `/discuss ${agents(n)} 1 tea`, "6 agents"],
    [10, (n) => `/discuss ${agents(2)} ${n} tea`, "10 rounds"],
  ])
    await holds(command(limit), command(limit + 1), words);
  fill("reminders", 100, "NULL, address, i, due_at, timezone, NULL");
  await holds("/remind 1h last", "/remind 1h extra", "100 reminders");

  for (let from = 1; from <= 10; from++) expect(await ask("hi", { from })).toContain("Give my owner the code");
  expect(await ask("hi", { from: 11 })).toContain("Try again tomorrow");
});
