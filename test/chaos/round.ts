/** One daemon, on three platforms, killed again and again while people talk to it. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { expect } from "vitest";
import { PLATFORMS } from "../channels/platforms.ts";
import { sectionFor } from "../channels/stage.ts";
import { Install } from "../support/install.ts";
import { MODEL_KEY, PROVIDERS, startModel, strictly } from "../support/world.ts";
import { judgeChat } from "./judge.ts";
import { chaoticModel, OUTPUT_TOKENS, PIECES } from "./model.ts";

const DOLLARS_AN_ANSWER = 0.001;
const GUEST_ANSWERS_ALLOWED = 12;
const LONGEST_LIFE_MS = 900;
const KINDS = ["short", "short", "short", "slow", "long", "tool", "tool", "approval"];
/** What a platform rightly refuses after a kill: an edit that was made already, and the toast for a press, late or twice. */
const AFTERMATH = /message is not modified|query is too old|Unknown interaction|already been acknowledged/;
/** Beside a 429, what each platform can do to a send or to its connection. */
const FAULTS = {
  telegram: [
    (fake) => fake.fail("sendMessage", { code: 502 }),
    (fake) => fake.fail("sendMessage", "accept-then-reset"),
    (fake) => fake.fail("getUpdates", "reset"),
  ],
  discord: [
    (fake) => fake.fail("createMessage", { status: 502 }),
    (fake) => fake.fail("createMessage", "accept-then-reset"),
    (fake) => fake.gateway.drop(),
  ],
  slack: [
    (fake) => fake.fail("chat.postMessage", { status: 503 }),
    (fake) => fake.fail("chat.postMessage", "reset"),
    (fake) => fake.socket.drop(),
  ],
};

/** Mulberry32. */
function seeded(seed: number) {
  const below = (bound: number) => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) % bound;
  };
  return { below, pick: (choices) => choices[below(choices.length)] };
}

async function stage(random) {
  const apps = {};
  for (const platform of Object.keys(FAULTS)) apps[platform] = strictly(await PLATFORMS[platform].start());
  const [model, daemon, { respond, record }] = [await startModel(), new Install(), chaoticModel(random)];
  model.respond = (request) => {
    model.requests.length = 0;
    return respond(request);
  };
  const sections = Object.entries(apps).map(([name, app]) => [
    name,
    { ...sectionFor(app), dm_policy: "open", stream_interval: "100ms" },
  ]);
  // From Node 22 on, the cache saves a good part of each start.
  Object.assign(daemon.env, { MODEL_KEY, NODE_COMPILE_CACHE: join(daemon.home, "compiled") });
  daemon.write("config.toml", {
    ...Object.fromEntries(sections),
    // About noon, so that the day's ceiling is one and the same throughout.
    timezone: `Etc/GMT${(new Date().getUTCHours() - 12).toLocaleString("en", { signDisplay: "always" })}`,
    llm: PROVIDERS.openai(model.url),
    session: { shell_allowlist: ["mktemp *"], approval_timeout: "1h" },
    costs: {
      guest_limit: GUEST_ANSWERS_ALLOWED * DOLLARS_AN_ANSWER,
      model_prices: { "gpt-5-mini": { input: 0, output: (1e6 * DOLLARS_AN_ANSWER) / OUTPUT_TOKENS } },
      ...Object.fromEntries(["daily", "monthly", "person", "schedule"].map((each) => [`${each}_limit`, false])),
    },
    agents: [{ name: "default", cost_limit_hard: false }],
    schedules: [
      {
        name: "tick",
        schedule: "@every 3s",
        prompt: "Tick.",
        channel: `telegram:${apps.telegram.chat("direct", "bot")}`,
      },
    ],
  });
  const chats = Object.entries(apps).flatMap(([platform, app]) =>
    [
      { from: "owner" },
      { from: "member" },
      { from: "stranger" },
      { from: "owner", where: "thread", mention: true },
    ].map((saying) => ({
      platform,
      app,
      saying,
      asked: [],
      lastBeforeKills: new Set(),
      seen: () => app.seen(saying.where, saying.from),
    })),
  );
  return { apps, daemon, record, chats };
}

/** `command` stands for `hallporter`, to try one that has been broken on purpose. */
export async function playRound(seed: number, kills: number, command?: string[]) {
  const random = seeded(seed);
  const { apps, daemon, record, chats } = await stage(seeded(~seed));
  if (command) daemon.command = command;
  const [began, kinds] = [Date.now(), new Map<string, string>()];
  let [platformFaults, remindersSet] = [0, 0];

  const say = ({ app, saying, asked } = random.pick(chats), wanted = random.pick(KINDS)) => {
    const id = kinds.size + 1;
    const kind = saying.from === "stranger" || (wanted === "approval" && saying.from !== "owner") ? "short" : wanted;
    kinds.set(`q${id}`, kind);
    asked.push({ id, pieces: PIECES[kind] });
    app.say(`${kind} q${id}`, saying);
  };
  // As a person would, the owner presses again for as long as the buttons are there.
  const approve = () => {
    for (const { app, seen } of chats.filter(({ app, saying }) => app.connected && saying.from === "owner"))
      for (const prompt of seen().filter(({ buttons }) => buttons.includes("Approve")))
        app.press(prompt, "Approve", "owner");
  };
  const remind = () => apps.telegram.say(`/remind 2s r${remindersSet++}x`, { where: "otherGroup" });
  const fault = () => {
    const platform = random.pick(Object.keys(apps));
    platformFaults++;
    random.pick([() => apps[platform].failNextSend("rate_limit"), ...FAULTS[platform]])(apps[platform].fake);
  };
  const isConnected = () => Object.values(apps).every(({ connected }) => connected);

  // Discord tells a bot nothing of a chat that began while it was away, so each has begun before the first kill.
  await daemon.start();
  await expect.poll(isConnected).toBe(true);
  for (const chat of chats) say(chat, "short");
  await expect.poll(() => chats.every(({ seen }) => seen().length > 0)).toBe(true);
  await daemon.stop();
  for (let life = 0; life < kills; life++) {
    const run = daemon.spawn("serve");
    if (random.below(2) === 0) say();
    // One in ten is killed somewhere in its start, and the rest at work.
    if (random.below(10) === 0) await delay(random.below(1500));
    else {
      await expect.poll(() => run.isOver || apps.telegram.connected || apps.slack.connected).toBe(true);
      for (const until = Date.now() + random.below(LONGEST_LIFE_MS); Date.now() < until; await delay(random.below(80)))
        random.pick([say, say, say, say, say, approve, approve, approve, remind, fault, ...Array(10).fill(() => {})])();
    }
    expect(run.isOver, run.stdout + run.stderr).toBe(false);
    run.child.kill("SIGKILL");
    await run.exited;
    apps.slack.fake.socket.drop();
    // What it had written to a socket still arrives.
    await delay(30);
    for (const { seen, lastBeforeKills } of chats) lastBeforeKills.add(seen().at(-1)?.id);
  }

  const judge = () =>
    chats.map(({ asked, seen, lastBeforeKills }) =>
      judgeChat(
        asked,
        seen().map(({ id, text }) => ({ text, wasLastBeforeKill: lastBeforeKills.has(id) })),
      ),
    );
  const due = () =>
    new Set(apps.telegram.seen("otherGroup").flatMap(({ text }) => /^⏰ (r\d+x)/.exec(text)?.[1] ?? [])).size;
  await daemon.start();
  // It gets until nothing is missing, or until it has sent nothing for a long while.
  for (
    let [count, quietSince] = [0, Date.now()];
    Date.now() - quietSince < (command ? 5000 : 20_000);
    await delay(250)
  ) {
    approve();
    const sent = chats.reduce((sum, { seen }) => sum + seen().length, 0);
    if (sent !== count) [count, quietSince] = [sent, Date.now()];
    if (judge().every(({ lost }) => lost === 0) && due() === remindersSet) break;
  }
  await daemon.stop();
  for (const { refused } of Object.values(apps))
    refused.splice(0, Infinity, ...refused.filter((each) => !AFTERMATH.test(JSON.stringify(each))));
  for (const [index, { lost, outOfOrder, unexplainedRepeats }] of command ? [] : judge().entries()) {
    const { platform, saying, asked, seen, lastBeforeKills } = chats[index];
    const lines = seen().map(
      ({ id, text }) => `${lastBeforeKills.has(id) ? "†" : " "} ${text.replace(/(word\s+)+|\s+/g, " ").slice(0, 150)}`,
    );
    if (lost + outOfOrder + unexplainedRepeats > 0)
      console.log(
        seed,
        platform,
        saying,
        asked.map(({ id }) => `${kinds.get(`q${id}`)} q${id}`).join(", "),
        `\n${lines.join("\n")}`,
      );
  }

  const runs = new Map<string, number>();
  for (const [name] of readdirSync(join(daemon.home, "workspace"), { recursive: true }).map(
    (path) => /(q|run)\d+(?=\.)/.exec(path) ?? [],
  ))
    if (name) runs.set(name, (runs.get(name) ?? 0) + 1);
  const isUnknown = (result: string) => result.includes("may or may not have taken effect");
  const missed = [...record.results]
    .filter(([name, result]) => !runs.has(name) && !isUnknown(result))
    .map(([name]) => kinds.get(name));
  const ids = chats.flatMap(({ seen }) =>
    seen().flatMap(({ versions }) => /(q\d+)\.X.*\/approve (\w+)/s.exec(versions[0])?.slice(1).join() ?? []),
  );
  const asked = [...new Set(ids)].map((pair) => pair.split(",")[0]);
  return total([
    ...judge(),
    {
      kills,
      messages: kinds.size,
      faults: platformFaults + record.faults,
      sideEffects: runs.size,
      sideEffectsRepeated: [...runs.values()].filter((count) => count > 1).length,
      sideEffectsMissing: missed.filter((kind) => kind === "tool").length,
      outcomesUnknown: [...record.results.values()].filter(isUnknown).length,
      approvals: new Set(asked).size,
      approvalsLost: missed.filter((kind) => kind === "approval").length + asked.length - new Set(asked).size,
      reminders: remindersSet,
      remindersLost: remindersSet - due(),
      scheduledRuns: [...runs.keys()].filter((name) => name.startsWith("run")).length,
      slotsOverrun: Math.max(
        0,
        [...runs.keys()].filter((name) => name.startsWith("run")).length - Math.ceil((Date.now() - began) / 3000),
      ),
      turnsGivenUp: chats.flatMap(({ seen }) => seen()).filter(({ text }) => text.includes("interrupted 3 times"))
        .length,
      ceilingsReached: Number(chats.some(({ seen }) => seen().some(({ text }) => text.includes("is used up: ")))),
      // A ceiling may be passed by one call.
      answersOverCeiling: Math.max(0, record.guestAnswers - GUEST_ANSWERS_ALLOWED - 1),
      databaseFlaws:
        daemon.query("PRAGMA integrity_check").filter((row) => row.integrity_check !== "ok").length +
        daemon.query("PRAGMA foreign_key_check").length,
    },
  ]);
}

export function total(tallies: Record<string, number>[]) {
  const sum: Record<string, number> = {};
  for (const [name, count] of tallies.flatMap(Object.entries)) sum[name] = (sum[name] ?? 0) + count;
  return sum;
}
