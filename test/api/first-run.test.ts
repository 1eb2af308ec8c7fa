import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { FakeDiscord } from "../fakes/discord/server.ts";
import { FakeSlack } from "../fakes/slack/server.ts";
import { FakeTelegram } from "../fakes/telegram/server.ts";
import { freePort } from "../support/free-port.ts";
import { Install } from "../support/install.ts";
import { MODEL_KEY, startModel, strictly } from "../support/world.ts";

/** Starts the daemon, and calls it with an admin's key, as the dashboard's first page does with its login. */
async function setUp(daemon = new Install()) {
  await daemon.start();
  const url = await daemon.apiUrl();
  const { key } = await daemon.control.json("POST", "/api/v1/keys", { name: "root", scopes: ["admin"] });
  const call = async (path, body?) => {
    const response = await fetch(`${url}/api/v1/${path}`, {
      headers: { authorization: `Bearer ${key}` },
      ...(body && { method: "POST", body: JSON.stringify(body) }),
    });
    return { status: response.status, body: await response.json() };
  };
  const refuses = async (path, body, words, status = 400) => {
    const files = () => [daemon.read("config.toml"), daemon.read(".env")];
    const before = files();
    const answer = await call(path, body);
    expect(answer).toEqual({ status, body: { error: expect.stringMatching(words) } });
    expect(answer.body.error).not.toContain(body.api_key ?? body.token ?? "\0");
    expect(files()).toEqual(before);
  };
  return { daemon, call, refuses };
}

test("a fresh home gets a model, a bot and an owner, and a failed check saves nothing", async () => {
  const [model, telegram] = [await startModel(), strictly(await FakeTelegram.start())];
  const { daemon, call, refuses } = await setUp();
  const progress = async () => (await call("first-run")).body;
  expect(await progress()).toMatchObject({ model: null, model_usable: false, chat_connected: false, has_owner: false });
  expect((await progress()).providers).toContainEqual(
    expect.objectContaining({ type: "azure", needs: { api_key: "required", base_url: "required", model: "required" } }),
  );

  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const good = { type: "openai", api_key: MODEL_KEY, base_url: `${model.url}/v1` };
  const path = "first-run/provider";
  await refuses(path, { ...good, api_key: "sk-wrong-key" }, /OpenAI refused the key.*Nothing was saved/);
  await refuses(path, { ...good, base_url: nowhere }, /did not answer \(connection refused/);
  await refuses(path, { ...good, api_key: "two words" }, /api_key: .*Copy it again/);
  await refuses(path, { ...good, api_key: "k".repeat(1025) }, /api_key: .*1024/);
  await refuses(path, { ...good, base_url: "ftp://127.0.0.1" }, /base_url: start it with/);
  model.respond = () => ({ status: 402, message: "No credit" });
  await refuses(path, good, /out of credit.*Top it up/);
  expect(model.refused.splice(0)).toHaveLength(1);
  model.respond = () => "Hello.";
  expect((await call(path, { ...good, api_key: ` ${MODEL_KEY}\n` })).body).toMatchObject({ model: "gpt-5-mini" });

  const bot = { platform: "telegram", token: telegram.token, base_url: telegram.url };
  await refuses("channels", { ...bot, token: "1:wrong-token" }, /was refused \(401\).*@BotFather and paste it here/);
  await refuses("channels", { ...bot, base_url: nowhere }, /cannot be reached: ECONNREFUSED\. Check/);
  telegram.refused.splice(0);
  const { status, body: saved } = await call("channels", bot);
  expect([status, saved.bot.url]).toEqual([201, `https://t.me/${saved.bot.name.slice(1)}`]);
  await expect.poll(progress).toMatchObject({ model_usable: true, chat_connected: true, has_owner: false });

  telegram.say(saved.bind, { from: 7 });
  await expect.poll(progress).toMatchObject({ has_owner: true });
  telegram.say("Are you there?", { from: 7 });
  await expect.poll(() => telegram.texts(7)).toEqual([expect.stringContaining("an owner"), "Hello."]);
  expect((await call("channels", bot)).body).toMatchObject({ bind: null, message: expect.stringContaining("/link") });

  for (const secret of [MODEL_KEY, telegram.token]) {
    expect(daemon.read(".env")).toContain(`=${secret}\n`);
    expect(daemon.read("config.toml") + daemon.log).not.toContain(secret);
  }
  expect(daemon.read("config.toml")).toContain("# Hallporter's settings.");
  expect(statSync(join(daemon.home, ".env")).mode & 0o777).toBe(0o600);

  model.respond = () => ({ status: 401, message: "Revoked" });
  telegram.say("And now?", { from: 7 });
  await expect.poll(progress).toMatchObject({ model_usable: false, model_problem: expect.stringContaining("Revoked") });
});

test("Slack, Discord and a local model join a config that is in use, and disturb none of it", async () => {
  const [slack, discord] = [strictly(await FakeSlack.start()), await FakeDiscord.start()];
  onTestFinished(() => discord.down());
  const model = await startModel();
  const install = new Install();
  install.env.HALLPORTER_LLM_ANTHROPIC_BASE_URL = model.url;
  install.env.HALLPORTER_LLM_ANTHROPIC_API_KEY = "sk-from-the-service";
  install.env.DISCORD_BOT_TOKEN = "an-older-token";
  install.write(".env", "VLLM_API_KEY=for-the-other-server\n");
  install.write("config.toml", {
    llm: { providers: [{ name: "other", type: "openai", api_key: "${VLLM_API_KEY}", base_url: model.url }] },
  });
  const { daemon, call, refuses } = await setUp(install);

  const path = "first-run/provider";
  await refuses(path, { type: "anthropic", api_key: MODEL_KEY }, /HALLPORTER_LLM_ANTHROPIC_API_KEY is set/, 409);
  await refuses(path, { type: "anthropic" }, /Anthropic needs an api_key/);
  const local = { type: "vllm", api_key: MODEL_KEY, base_url: model.url };
  model.models = ["small", "large"];
  await refuses(path, local, /Name the model.*small, large/);
  expect((await call(path, { ...local, model: "${VLLM_API_KEY}" })).status).toBe(200);
  expect(model.requests.at(-1).body.model).toBe("${VLLM_API_KEY}");
  model.models = ["small"];
  expect((await call(path, local)).body).toMatchObject({ provider: "vllm", model: "small" });
  expect(daemon.read(".env")).toBe(`VLLM_API_KEY=for-the-other-server\nVLLM_API_KEY_2=${MODEL_KEY}\n`);

  const app = { platform: "slack", token: slack.botToken, app_token: slack.appToken, base_url: slack.apiRoot };
  await refuses("channels", { ...app, app_token: undefined }, /needs an app_token/);
  await refuses("channels", { ...app, app_token: slack.botToken }, /slack\.app_token was refused/);
  slack.refused.splice(0);
  expect((await call("channels", app)).body.bind).toMatch(/^!bind \w{10}$/);
  const { body } = await call("channels", { platform: "discord", token: discord.token, base_url: discord.apiRoot });
  expect(body.bot.url).toMatch(/authorize\?client_id=\d+&/);
  const states = async () => (await call("channels")).body.map(({ name, state }) => `${name} ${state}`);
  await expect.poll(states).toEqual(["discord connected", "slack connected"]);
  await slack.down();
  await expect.poll(states).toEqual(["discord connected", "slack failing"]);
});
