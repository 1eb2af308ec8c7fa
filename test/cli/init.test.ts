import { statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { FakeTelegram } from "../fakes/telegram/server.ts";
import { Install } from "../support/install.ts";
import { inTerminal } from "../support/tmux.ts";
import { MODEL_KEY, OWNER, startModel, strictly } from "../support/world.ts";

async function newcomer() {
  const [telegram, model, daemon] = [strictly(await FakeTelegram.start()), await startModel(), new Install()];
  const addresses = ["--base-url", `${model.url}/v1`, "--api-root", telegram.url];
  return { telegram, model, daemon, addresses };
}

test("the wizard takes a newcomer from nothing to a service, and a second run changes nothing", async () => {
  const { telegram, model, daemon, addresses } = await newcomer();
  model.models = [
    ...Array.from({ length: 12 }, (_, index) => `gpt-old-${index}`),
    "gpt-fine",
    "text-embedding-3-small",
  ];
  daemon.standIn({ systemctl: 'test "$2" != is-active', loginctl: "echo yes" });
  const { answer, shows, press, type, screen } = await inTerminal(daemon, `hallporter init ${addresses.join(" ")}`);
  const pickOpenAi = async () => {
    await shows(/◆ +Which provider/);
    await press("Down", "Enter");
  };

  await pickOpenAi();
  await answer("OpenAI's API key", "sk-a-wrong-key");
  await shows("OpenAI refused the key");
  model.refused.length = 0;
  await pickOpenAi();
  await answer("OpenAI's API key", MODEL_KEY);
  await shows(/◆ +Which model/);
  await type("fine");
  await shows("1 match");
  await press("Enter");
  await answer("Where do you want to talk");
  await answer("The bot's token", telegram.token);
  await answer("The bot answers no strangers");
  await shows("Waiting for your message");
  telegram.say(/\/bind \w+/.exec(await screen())[0]);
  await answer("Your time zone", "Mars/Olympus");
  await shows("is not a known time zone");
  await answer("Your time zone", "europe/berlin");
  await answer("The most to spend in a day", "2.50");
  await answer("The most to spend in a month");
  await answer("Run it as a service");
  await shows(/running as a service.*exit 0$/s);

  const written = daemon.read("config.toml");
  expect(parse(written)).toMatchObject({
    timezone: "Europe/Berlin",
    llm: { default_provider: "openai", default_model: "gpt-fine", openai: { api_key: "${OPENAI_API_KEY}" } },
    telegram: { token: "${TELEGRAM_BOT_TOKEN}" },
    costs: { daily_limit: 2.5 },
  });
  expect(written + (await screen())).not.toMatch(new RegExp(`${MODEL_KEY}|${telegram.token}`));
  expect(statSync(join(daemon.home, ".env")).mode & 0o777).toBe(0o600);
  expect(daemon.read("calls")).toContain("systemctl --user restart hallporter");

  await daemon.start();
  telegram.say("hello");
  await expect
    .poll(() => telegram.texts(OWNER))
    .toEqual([expect.stringContaining("You are now an owner"), "echo: hello"]);

  const again = await inTerminal(daemon, "hallporter init");
  for (const question of [
    "Keep the model openai/gpt-fine",
    "You have telegram",
    "Your time zone",
    "The most to spend in a day",
    "The most to spend in a month",
  ])
    await again.answer(question);
  await again.shows(/It is running with these settings.*exit 0$/s);
  expect(daemon.read("config.toml")).toBe(written);
});

test("flags set it all up unattended, keep comments, and save nothing that was refused", async () => {
  const { telegram, model, daemon, addresses } = await newcomer();
  expect(await daemon.cli("init")).toMatchObject({ code: 2, stderr: expect.stringContaining("needs --provider") });
  const comment = "# My own note.\n";
  daemon.write("config.toml", comment);
  const flags = [
    "init",
    "--provider",
    "openai",
    ...addresses,
    "--channel",
    "telegram",
    "--owner",
    String(OWNER),
    "--timezone",
    "Asia/Tokyo",
    "--monthly-limit",
    "none",
  ];

  const refused = await daemon.cli(...flags, "--api-key", "sk-a-wrong-key");
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^OpenAI refused the key.*Nothing was saved.\n$/),
  });
  expect([daemon.read("config.toml"), daemon.read(".env")]).toEqual([comment, undefined]);
  model.refused.length = 0;

  Object.assign(daemon.env, { OPENAI_API_KEY: MODEL_KEY, TELEGRAM_BOT_TOKEN: telegram.token });
  expect(await daemon.cli(...flags)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Your bot is @porter_bot"),
  });
  const written = daemon.read("config.toml");
  expect(written).toContain(comment);
  expect(parse(written)).toMatchObject({
    timezone: "Asia/Tokyo",
    telegram: { allowed_users: ["42"] },
    costs: { monthly_limit: false },
  });

  delete daemon.env.OPENAI_API_KEY;
  delete daemon.env.TELEGRAM_BOT_TOKEN;
  expect((await daemon.cli(...flags)).code).toBe(0);
  for (const [wrong, complaint] of [
    [["--daily-limit", "0"], "--daily-limit: write a number of dollars above 0"],
    [["--owner", "Alice"], "Alice is not an id"],
    [["--channel", "telegram", "--api-root", "nowhere"], '--api-root: start it with "http://"'],
  ] as const) {
    const stderr = expect.stringContaining(complaint);
    expect(await daemon.cli("init", "--yes", ...wrong)).toMatchObject({ code: 2, stderr });
  }
  expect(daemon.read("config.toml")).toBe(written);
  await daemon.cli("init", "--owner", "@alice");
  expect(parse(daemon.read("config.toml")).telegram.owners).toEqual(["42", "@alice"]);
  await daemon.start();
  telegram.say("/invite");
  await expect.poll(() => telegram.texts(OWNER)).toEqual([expect.stringContaining("to become a member")]);
});

test("npm start offers the wizard where there is no config, and a no starts the daemon all the same", async () => {
  const { shows, press } = await inTerminal(new Install(), "npm start --ignore-scripts --no-update-notifier");
  await shows("There is no config yet");
  await press("n");
  await shows(/Wrote .*config.toml.*is running/s);
  await press("C-c");
  await shows(/Stopped\n+exit/);
});
