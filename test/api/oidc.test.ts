import { OAuth2Server } from "oauth2-mock-server";
import { expect, onTestFinished, test } from "vitest";
import { OidcClient } from "../../src/api/auth/oidc.ts";
import { Install } from "../support/install.ts";

const FAILED = "/?login=oidc";
const ADA = { email: "Ada@example.com", email_verified: true };

/** The mock checks the PKCE verifier against the challenge. */
async function startIssuer() {
  const mock = new OAuth2Server();
  await mock.issuer.keys.generate("RS256");
  await mock.start(0, "127.0.0.1");
  onTestFinished(() => mock.stop());
  mock.issuer.url = `http://127.0.0.1:${mock.address().port}`;
  const issuer = { mock, url: mock.issuer.url, claims: {}, userinfo: {}, grants: [] };
  mock.service.on("beforeTokenSigning", ({ payload }) => Object.assign(payload, issuer.claims));
  mock.service.on("beforeUserinfo", ({ body }) => Object.assign(body, issuer.userinfo));
  mock.service.on("beforeResponse", (_, { body, headers }) => issuer.grants.push({ ...body, ...headers }));
  return issuer;
}

async function visit(url, cookie = "") {
  const { headers } = await fetch(url, { redirect: "manual", headers: { cookie } });
  const cookies = headers.getSetCookie().filter((each) => !each.includes("Max-Age=0"));
  return { next: headers.get("location"), cookies, cookie: cookies.map((each) => each.split(";")[0]).join("; ") };
}

test("only a verified email on the list logs in, and only in the browser that began the login", async () => {
  const [issuer, daemon] = [await startIssuer(), new Install()];
  const oidc = { enabled: true, issuer: issuer.url, client_id: "porter", client_secret: "clientsecret1" };
  const configure = (more) =>
    daemon.write("config.toml", { api: { auth: { oidc: { ...oidc, allowed_emails: ["ada@example.com"], ...more } } } });
  configure({});
  const url = await (await daemon.start()).apiUrl();
  const begin = async () => {
    const begun = await visit(`${url}/auth/oidc/login`);
    return { ...begun, back: (await visit(begun.next)).next };
  };
  const logIn = async (claims, userinfo = {}) => {
    Object.assign(issuer, { claims, userinfo });
    const { back, cookie } = await begin();
    return visit(back, cookie);
  };
  const nameOf = async ({ cookie }) => (await (await fetch(`${url}/auth/state`, { headers: { cookie } })).json()).name;
  const isRefused = async (attempt, reason) => {
    const before = daemon.log.length;
    expect(await attempt()).toMatchObject({ next: FAILED, cookies: [] });
    await expect.poll(() => daemon.log.slice(before)).toMatch(reason);
  };

  const [first, second] = [await begin(), await begin()];
  expect(first.cookies).toEqual([expect.stringMatching(/HttpOnly; SameSite=Lax/)]);
  expect(new URL(first.next).searchParams.get("code_challenge_method")).toBe("S256");
  const ada = await logIn(ADA);
  expect([ada.next, await nameOf(ada)]).toEqual(["/", "ada@example.com"]);
  expect(issuer.grants).toMatchObject([
    { code_verifier: expect.any(String), authorization: `Basic ${btoa("porter:clientsecret1")}` },
  ]);
  expect(await nameOf(await logIn({}, ADA))).toBe("ada@example.com");

  issuer.claims = ADA;
  await isRefused(() => visit(first.back), /not begun in this browser/);
  await isRefused(() => visit(first.back, second.cookie), /"state"/);
  await isRefused(() => visit(first.back, first.cookie.replace(/=1/, "=9")), /"state"/);
  await isRefused(() => visit(first.back.replace(/code=[^&]+/, "error=access_denied"), first.cookie), /access_denied/);
  await isRefused(() => visit(`${first.back}&more=${"x".repeat(8192)}`, first.cookie), /8 KiB/);
  await isRefused(() => logIn({ ...ADA, email: "bob@example.com" }), /bob@example.com is not in/);
  await isRefused(() => logIn({ ...ADA, email_verified: false }), /is verified/);
  await isRefused(() => logIn({ email: ADA.email }, { email: ADA.email }), /is verified/);
  await isRefused(() => logIn({}), /no usable email/);
  await isRefused(() => logIn({ ...ADA, nonce: "another" }), /"nonce"/);
  await isRefused(() => logIn({ ...ADA, aud: "another" }), /"aud"/);
  await isRefused(() => logIn({ ...ADA, exp: 1 }), /"exp"/);
  issuer.mock.service.once("beforeResponse", ({ body }) => {
    body.id_token = body.id_token.replace(/[^.]+$/, "A".repeat(342));
  });
  await isRefused(() => logIn(ADA), /signature/);
  expect(daemon.log).not.toMatch(/clientsecret1|eyJ/);

  configure({ issuer: `${issuer.url}/wrong`, allowed_emails: [], redirect_url: "http://localhost:9/auth/callback" });
  await expect.poll(() => nameOf(ada)).toBeNull();
  expect((await visit(`${url}/auth/oidc/login`)).next).toBe("http://localhost:9/auth/oidc/login?moved");
  await isRefused(() => visit(`${url}/auth/oidc/login?moved`), /Check api.auth.oidc.issuer/);
});

test("a login must be finished within ten minutes", async () => {
  const issuer = Object.assign(await startIssuer(), { claims: ADA });
  const client = new OidcClient({
    issuer: issuer.url,
    client_id: "porter",
    scopes: [],
    allowed_emails: ["ada@example.com"],
  });
  const { url, ticket } = await client.begin("http://localhost/auth/callback", 0);
  const back = new URL((await visit(url)).next);
  await expect(client.finish(back, ticket, 600_000)).rejects.toThrow("10 minutes");
  expect(await client.finish(back, ticket, 599_999)).toBe(ADA.email);
});

test("one address may ask 60 times at once, and then once a second", async () => {
  const daemon = new Install();
  const oidc = { enabled: true, issuer: (await startIssuer()).url, client_id: "porter" };
  daemon.write("config.toml", { api: { auth: { oidc } } });
  const url = await (await daemon.start()).apiUrl();
  const began = Date.now();
  let begun = 0;
  while ((await visit(`${url}/auth/oidc/login`)).next !== FAILED) begun++;
  expect(begun).toBeGreaterThanOrEqual(60);
  expect(begun).toBeLessThanOrEqual(60 + (Date.now() - began) / 1000);
});
