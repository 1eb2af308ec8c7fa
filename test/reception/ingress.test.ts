import { once } from "node:events";
import { createServer, request } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { Ingress, WEBHOOK_PATH } from "../../src/reception/ingress.ts";
import { freePort } from "../support/free-port.ts";
import { startWorld } from "../support/world.ts";

const LIMIT = 3 * 2 ** 20;

async function startIngress() {
  const webhook = { isGenuine: ({ headers }) => headers.has("signed"), accept: vi.fn(async () => ({ ok: true })) };
  const accounts = new Map([
    ["hooked", { channel: { webhook } }],
    ["polled", { channel: {} }],
  ]);
  const ingress = new Ingress(accounts, { warn() {} });
  const server = createServer((incoming, response) => void ingress.handle(incoming, response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const root = `http://127.0.0.1:${server.address().port}${WEBHOOK_PATH}`;
  const post = async (body, account = "hooked", changes = {}) =>
    (await fetch(root + account, { method: "POST", headers: { signed: "yes" }, body, ...changes })).status;
  return { ingress, webhook, root, post };
}

test("a delivery is put off while its account is not receiving or cannot store it, and then taken once", async () => {
  const { ingress, webhook, post } = await startIngress();
  expect(await post("a")).toBe(503);
  const ended = ingress.attend("hooked", "the earlier host");
  const attending = ingress.attend("hooked", "the host");
  ended[Symbol.dispose]();

  webhook.accept.mockRejectedValueOnce(new Error("The disk is full."));
  expect([await post("a"), await post("a"), await post("a")]).toEqual([503, 200, 200]);
  expect(await post("a", "hooked", { headers: {} })).toBe(401);
  attending[Symbol.dispose]();
  expect(await post("b")).toBe(503);
  expect(webhook.accept.mock.calls.map(([{ body }, host]) => `${body} to ${host}`)).toEqual(
    Array(2).fill("a to the host"),
  );
});

test("only a POST within the size limit, to an account that takes webhooks, is read", async () => {
  const { ingress, webhook, root, post } = await startIngress();
  ingress.attend("hooked", {});
  const elsewhere = ["polled", "nobody", "hooked/more", ""].map((account) => post("a", account));
  expect(await Promise.all([...elsewhere, post("a", "hooked", { method: "PUT" })])).toEqual([404, 404, 404, 404, 405]);

  /** The request is never finished, so the answer cannot have waited for its end. */
  const statusAfter = async (headers, bytes: number) => {
    const sending = request(`${root}hooked`, { method: "POST", headers: { signed: "yes", ...headers } });
    sending.on("error", () => {}).write(Buffer.alloc(bytes));
    return (await once(sending, "response"))[0].statusCode;
  };
  expect([await statusAfter({ "content-length": LIMIT + 1 }, 1), await statusAfter({}, LIMIT + 1)]).toEqual([413, 413]);
  expect(webhook.accept).not.toHaveBeenCalled();
  expect(await post(Buffer.alloc(LIMIT))).toBe(200);
});

test("api.webhook_listen serves webhooks and nothing else, and the API's port then serves none", async () => {
  const own = `127.0.0.1:${await freePort()}`;
  const path = `${WEBHOOK_PATH}telegram`;
  const hook = { webhook_url: `http://${own}${path}`, webhook_secret: "a-secret-for-the-webhook" };
  const { daemon, ask } = await startWorld({ telegram: hook, api: { webhook_listen: own } });
  expect(await ask("hi")).toBe("echo: hi");

  const api = await daemon.apiUrl();
  const statuses = (root: string, ...paths: string[]) =>
    Promise.all(paths.map(async (each) => (await fetch(root + each)).status));
  expect(await statuses(api, "/", "/api/v1/health")).toEqual([200, 200]);
  expect(await statuses(`http://${own}`, "/", "/api/v1/health", "/api/v1/status", "/metrics")).toEqual(
    Array(4).fill(404),
  );

  const delivery = { method: "POST", headers: { "x-telegram-bot-api-secret-token": hook.webhook_secret }, body: "{}" };
  expect((await fetch(hook.webhook_url, delivery)).status).toBe(200);
  expect((await fetch(api + path, delivery)).status).toBe(404);
});
