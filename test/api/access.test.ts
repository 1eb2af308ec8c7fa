import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { hashSync } from "bcryptjs";
import { expect, test } from "vitest";
import { SCOPES } from "../../src/config/api-schema.ts";
import { startWorld } from "../support/world.ts";

/** Each proves what it relies on itself. A new one must be added here, by someone who has thought about that. */
const PUBLIC = [
  "GET /api/v1/health",
  "GET /api/v1/openapi.json",
  "GET /api/v1/setup",
  "GET /api/v1/tools/oauth/callback",
  "GET /auth/callback",
  "GET /auth/link",
  "GET /auth/oidc/login",
  "GET /auth/state",
  "GET /mcp",
  "POST /api/v1/setup",
  "POST /auth/login",
  "POST /auth/logout",
  "POST /mcp",
];

async function served(api = {}) {
  const world = await startWorld({ api, telegram: undefined });
  const url = await world.daemon.apiUrl();
  const send = (line, { key, body, headers } = {}) =>
    fetch(url + line.split(" ")[1], {
      method: line.split(" ")[0],
      redirect: "manual",
      headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
      body: body && JSON.stringify(body),
    });
  const status = async (...args) => (await send(...args)).status;
  return { ...world, url, send, status };
}

test("every route refuses no key, a wrong key, and a key with every scope but its own", async () => {
  const without = (scope) => `all-but-${scope}-key`;
  const keys = SCOPES.map((scope) => ({
    name: without(scope),
    key: without(scope),
    scopes: SCOPES.filter((each) => each !== scope && each !== "admin"),
  }));
  const { send, status, model } = await served({ keys });
  const { paths } = await (await send("GET /api/v1/openapi.json")).json();
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { security }]) => [`${method.toUpperCase()} ${path}`, security[0]?.key[0]]),
  );
  expect(routes.flatMap(([line, scope]) => (scope ? [] : [line])).sort()).toEqual(PUBLIC);
  expect(routes.length).toBeGreaterThan(90);

  for (const [line, scope] of routes.filter(([, scope]) => scope)) {
    const filled = line.replace(/\{\w+\}/g, "1");
    const answers = [undefined, "wrong-key", without(scope)].map((key) => status(filled, { key }));
    expect(await Promise.all(answers), line).toEqual([401, 401, 403]);
  }
  expect([await status("POST /mcp"), await status("POST /api/v1/setup"), model.requests]).toEqual([401, 409, []]);
});

test("a key is shown once, stored hashed, rate-limited, rotated and revoked", async () => {
  const { daemon, send, status } = await served({ rate_limit: 0.001 });
  expect(await status("POST /api/v1/setup")).toBe(401);
  const made = async (...args) => (await daemon.cli("keys", ...args)).stdout.trim();
  const key = await made("add", "probe", "--scopes", "health");
  expect(await status("GET /api/v1/status", { key })).toBe(200);
  const limited = await send("GET /api/v1/status", { key });
  expect([limited.status, Number(limited.headers.get("retry-after")) > 0]).toEqual([429, true]);
  const kept = [daemon.query("SELECT * FROM api_keys"), await daemon.control.json("GET", "/api/v1/keys"), daemon.log];
  expect(JSON.stringify(kept)).not.toContain(key);

  const next = await made("rotate", "probe");
  expect([await status("GET /api/v1/keys", { key }), await status("GET /api/v1/keys", { key: next })]).toEqual([
    401, 403,
  ]);
  await made("revoke", "probe");
  expect(await status("GET /api/v1/keys", { key: next })).toBe(401);
});

test("a link or the password logs in, only the dashboard's own pages can use that, and it can be ended", async () => {
  const app = "https://app.example.com";
  const { daemon, url, send, status } = await served({ login_rate_limit: 2, cors_origins: [app] });
  // Some clients offer HTTP/2 as an upgrade.
  const offer = { method: "POST", headers: { connection: "Upgrade", upgrade: "h2c" } };
  const plain = await new Promise((resolve) => request(`${url}/auth/login`, offer, resolve).end('{"password": "x"}'));
  expect(await json(plain)).toEqual({ error: expect.stringContaining("No password is set") });

  const link = new URL((await daemon.cli("dashboard")).stdout.trim());
  const follow = () => send(`GET ${link.pathname}${link.search}`);
  const given = (await follow()).headers.get("set-cookie");
  expect(given).toMatch(/HttpOnly.*SameSite=Lax/);
  const again = (await follow()).headers;
  expect([again.get("location"), again.get("set-cookie")]).toEqual(["/?login=link", null]);

  const cookie = given.split(";")[0];
  const invite = (headers) => status("POST /api/v1/invites", { headers: { cookie, ...headers } });
  const from = [{ origin: url }, { origin: "https://evil.example" }, { origin: app }, { origin: "null" }];
  expect(await Promise.all(from.map(invite))).toEqual([200, 403, 403, 403]);
  const rebound = await new Promise((resolve) =>
    request(`${url}/api/v1/keys`, { headers: { cookie, host: "evil.example" } }, resolve).end(),
  );
  expect(rebound.resume().statusCode).toBe(403);
  const { headers } = await send("OPTIONS /api/v1/chat", { headers: { origin: app } });
  expect(["origin", "credentials"].map((each) => headers.get(`access-control-allow-${each}`))).toEqual([app, null]);
  await send("POST /auth/logout", { headers: { cookie } });
  expect(await invite({})).toBe(401);

  const passwd = daemon.spawn("passwd");
  passwd.child.stdin.end("correct horse\n");
  expect([await passwd.exited, daemon.read("config.toml").includes("$2")]).toEqual([0, false]);
  await expect.poll(async () => (await (await send("GET /auth/state")).json()).password).toBe(true);
  const logIn = (password) => send("POST /auth/login", { body: { password } });
  const second = (await logIn("correct horse")).headers.get("set-cookie").split(";")[0];
  expect(await invite({ cookie: second })).toBe(200);
  await daemon.control.json("DELETE", "/api/v1/logins");
  expect(await invite({ cookie: second })).toBe(401);
  const tries = [await logIn("one"), await logIn("two"), await logIn("correct horse")];
  expect(tries.map((answer) => answer.status)).toEqual([401, 401, 429]);
});

test("wrong passwords from many addresses together stop at twenty times what one may try", async () => {
  const { url } = await served({
    login_rate_limit: 1,
    login_rate_window: "24h",
    auth: { password_hash: hashSync("right", 4) },
  });
  const statuses = [];
  for (let host = 2; host <= 22; host++) {
    const guess = request(`${url}/auth/login`, { method: "POST", localAddress: `127.0.0.${host}` });
    const [answer] = await once(guess.end('{"password": "wrong"}'), "response");
    statuses.push(answer.resume().statusCode);
  }
  expect(statuses).toEqual([...Array(20).fill(401), 429]);
});
