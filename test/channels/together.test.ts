import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Install } from "../support/install.ts";
import { MODEL_KEY, PROVIDERS, prepareWorld, startModel, strictly, transcript } from "../support/world.ts";
import { PLATFORMS } from "./platforms.ts";
import { onPlatform, sectionFor } from "./stage.ts";

async function onAll(platforms: string[], refused?: string) {
  const [apps, sections] = [{}, {}];
  for (const platform of platforms) {
    const app = strictly(await PLATFORMS[platform].start());
    apps[platform] = app;
    sections[platform] = { ...sectionFor(app), ...(platform === refused && app.refusedSection) };
  }
  const [model, daemon] = [await startModel(), new Install()];
  daemon.env.MODEL_KEY = MODEL_KEY;
  daemon.write("config.toml", { ...sections, llm: PROVIDERS.openai(model.url) });
  await daemon.start();
  const ask = async (platform, text, saying = {}) => {
    const app = apps[platform];
    const seen = () => app.seen("direct", saying.from);
    await expect.poll(() => app.connected).toBe(true);
    const before = seen().length;
    app.say(text, saying);
    await expect.poll(() => seen().length).toBeGreaterThan(before);
    return seen()[before].text;
  };
  return { apps, model, daemon, ask };
}

test.each(Object.keys(PLATFORMS))(
  "a refused token on %s stops that channel alone, and status names the fix",
  async (broken) => {
    const other = broken === "telegram" ? "slack" : "telegram";
    const { apps, daemon, ask } = await onAll([broken, other], broken);
    await expect
      .poll(() => daemon.problems())
      .toMatch(new RegExp(`^${broken}: .*(token|password|account) was refused.*(\\.env|signal-cli)`));
    expect(await ask(other, "still here")).toBe("echo: still here");
    expect((await daemon.status()).tasks.filter(({ state }) => state === "failed")).toMatchObject([{ name: broken }]);
    apps[broken].refused.length = 0;
  },
);

test("Discord takes files in a daemon whose other libraries were loaded first", async () => {
  const { app, model, daemon, ask } = await onPlatform(
    "discord",
    {},
    {},
    { NODE_OPTIONS: `--import ${import.meta.resolve("undici")}` },
  );
  daemon.write("workspace/default/report.txt", "All well.");
  model.respond = () => "[FILE:report.txt]";
  expect((await ask("send")).file.data.toString()).toBe("All well.");
  expect(app.seen()).toHaveLength(1);
});

test("/link carries one private conversation, and a role, across apps", async () => {
  const { model, ask } = await onAll(["telegram", "slack", "discord"]);
  const codeFrom = async (platform) => /link (\w{10})/.exec(await ask(platform, "!link", { from: "member" }))[1];
  await ask("telegram", "one", { from: "member" });
  const code = await codeFrom("telegram");
  expect(await ask("discord", `/link ${code}`, { from: "stranger" })).toContain("Linked");
  expect(await ask("slack", `!link ${code}`, { from: "stranger" })).toContain("wrong, used or expired");
  expect(await ask("discord", "two", { from: "stranger" })).toBe("echo: two");
  expect(await ask("slack", `!link ${await codeFrom("telegram")}`, { from: "member" })).toContain("Linked");
  expect(await ask("slack", "three", { from: "member" })).toBe("echo: three");

  expect(transcript(model.requests.at(-1))).toEqual(["one", "echo: one", "two", "echo: two", "three"]);
  expect(model.requests[1].system).toContain("Member (member)");
  await ask("slack", "another's");
  expect(transcript(model.requests.at(-1))).toEqual(["another's"]);

  // Nobody gains a role by getting the owner to send their code, nor lets others in on the same bot.
  expect(await ask("slack", `!link ${await codeFrom("telegram")}`)).toContain("made by a member, and you are an owner");
  expect(await ask("slack", `!bind ${await codeFrom("telegram")}`)).toContain("no invitation");
  expect(await ask("telegram", `/link ${await codeFrom("telegram")}`, { from: "stranger" })).toContain("same bot");
  expect(await ask("telegram", "/link off", { from: "member" })).toContain("Unlinked");
  await ask("slack", "four", { from: "member" });
  expect(transcript(model.requests.at(-1))).toEqual(["four"]);
});

test("a Telegram-only daemon loads no other platform's library, nor any tool's", async () => {
  const { daemon, ask } = await prepareWorld();
  const hook = `import { appendFileSync } from "node:fs";
    export function load(url, context, next) { appendFileSync("loaded", url + "\\n"); return next(url, context); }`;
  daemon.write("hook.mjs", hook);
  daemon.write("register.mjs", 'import { register } from "node:module"; register("./hook.mjs", import.meta.url);');
  daemon.env.NODE_OPTIONS = "--import ./register.mjs";
  await daemon.start();
  await ask("hi");
  // Each of the bundle's files ends by naming the libraries in it.
  const files = daemon.read("loaded").match(/^file:.*/gm);
  const loaded = files
    .flatMap((url) => [url, ...(readFileSync(new URL(url), "utf8").match(/^\/\/ Holds code from .*/gm) ?? [])])
    .join("\n");
  expect(loaded).toContain("node_modules/grammy/");
  expect(loaded).not.toMatch(
    /node_modules\/(@?discord|@slack|@modelcontextprotocol|undici|htmlparser2|picomatch|playwright|imapflow|nodemailer|tar\/|diff\/)/,
  );
});
