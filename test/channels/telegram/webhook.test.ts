import { expect, onTestFinished, test, vi } from "vitest";
import { TelegramChannel } from "../../../src/channels/telegram/telegram.ts";
import { telegramAccount } from "../../../src/config/channels/telegram.ts";
import { FakeTelegram } from "../../fakes/telegram/server.ts";
import { freePort } from "../../support/free-port.ts";
import { OWNER, prepareWorld, strictly } from "../../support/world.ts";
import { bareMemory } from "../bare.ts";

const SECRET = "a-secret-for-the-webhook";

test("updates come by webhook, only with the secret and only once, and polling takes over again", async () => {
  const at = `127.0.0.1:${await freePort()}`;
  const url = `http://${at}/api/messaging/webhook/telegram`;
  const { telegram, model, daemon, configure, ask, replies } = await prepareWorld({ api: { webhook_listen: at } });
  const useWebhook = (webhook_url: string) => configure({ telegram: { webhook_url, webhook_secret: SECRET } });
  const post = async (update: unknown, secret?: string) => {
    const headers = secret ? { "x-telegram-bot-api-secret-token": secret } : {};
    return (await fetch(url, { method: "POST", headers, body: JSON.stringify(update) })).status;
  };

  useWebhook(`http://${at}/elsewhere`);
  telegram.say("one");
  await daemon.start();
  await expect.poll(() => daemon.problems()).toMatch(/^telegram: .*cannot deliver.*404.*telegram\.webhook_url/);
  useWebhook(url);
  await replies().toEqual(["echo: one"]);
  await expect.poll(() => daemon.problems()).toBe("");
  expect(telegram.calls("setWebhook").at(-1).params).toMatchObject({ url, max_connections: 1 });

  const genuine = telegram.lastUpdate;
  const forged = { update_id: 1, message: { ...genuine.message, message_id: 999, text: "forged" } };
  const statuses = [post(forged), post(forged, `${SECRET}x`), post(genuine, SECRET), post("no update", SECRET)];
  expect(await Promise.all(statuses)).toEqual([401, 401, 200, 200]);
  await daemon.settled();
  await daemon.kill();
  telegram.say("two");
  await daemon.start();
  await replies().toEqual(["echo: one", "echo: two"]);
  expect(await post(genuine, SECRET)).toBe(200);
  await daemon.settled();
  expect([model.requests.length, telegram.calls("getUpdates")]).toEqual([2, []]);

  configure({});
  await expect.poll(() => telegram.polling).toBe(true);
  expect([await ask("three"), telegram.webhook, await post(forged, SECRET)]).toEqual(["echo: three", "", 404]);
  expect(daemon.log).not.toContain(SECRET);
});

test("a webhook that Telegram refuses, or that another program takes, is named, and theirs is not removed", async () => {
  const telegram = strictly(await FakeTelegram.start());
  const { memory } = bareMemory();
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const host = { signal: stop.signal, progress: vi.fn() };
  const section = { token: telegram.token, api_root: telegram.url, allowed_users: [OWNER] };
  const listen = (webhook_url?: string) => {
    const config = telegramAccount.parse({ ...section, webhook_url, webhook_secret: SECRET });
    return new TelegramChannel("telegram", config, memory).listen(host).catch(({ message }) => message);
  };

  expect(await listen("https://nowhere.invalid")).toMatch(/refused the webhook.*Check webhook_url/);
  const ended = listen(`${telegram.url}/ours`);
  await expect.poll(() => host.progress).toHaveBeenCalled();
  telegram.webhook = `${telegram.url}/theirs`;
  expect(await ended).toContain("Another program changed this bot's webhook");
  expect([await listen(), telegram.webhook]).toEqual([
    expect.stringContaining("has a webhook"),
    `${telegram.url}/theirs`,
  ]);
  expect(telegram.refused.splice(0).map(({ method }) => method)).toEqual(["setWebhook", "getUpdates"]);

  const unproved = [{}, { webhook_secret: "short" }].map((more) => ({
    ...section,
    webhook_url: telegram.url,
    ...more,
  }));
  const faults = unproved.map((each) => telegramAccount.safeParse(each).error?.issues[0].path);
  expect(faults).toEqual([["webhook_secret"], ["webhook_secret"]]);
});
