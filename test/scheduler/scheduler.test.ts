import { expect, test } from "vitest";
import { call, script, toolWorld } from "../support/tools.ts";
import { echo, lastSaid, never, OWNER, transcript } from "../support/world.ts";

const LEAP_DAY = "0 8 29 2 *";
const schedule = (more = {}) => ({
  name: "tick",
  schedule: LEAP_DAY,
  prompt: "Tick?",
  channel: `telegram:${OWNER}`,
  ...more,
});

async function scheduled(schedules, changes = {}) {
  const world = await toolWorld({ timezone: "Asia/Kolkata", schedules, ...changes });
  const { daemon, telegram } = world;
  telegram.open(OWNER);
  const history = (name = "tick") => daemon.control.json("GET", `/api/v1/schedules/${name}/runs`);
  /** Runs it now, and gives the run once that and its delivery have ended. */
  const run = async (name = "tick") => {
    await daemon.control.json("POST", `/api/v1/schedules/${name}/run`);
    await expect.poll(async () => (await history(name))[0].finishedAt).not.toBeNull();
    await daemon.settled();
    return (await history(name))[0];
  };
  return { ...world, history, run };
}

test("an interval runs its prompt again and again, and a disabled one never", async () => {
  const { replies, model } = await scheduled([
    schedule({ schedule: "@every 1s" }),
    schedule({ schedule: "@every 1s", name: "off", prompt: "Off", enabled: false }),
  ]);
  await replies().toEqual(expect.objectContaining({ 0: "echo: Tick?", 1: "echo: Tick?" }));
  expect(model.requests.map(lastSaid)).not.toContain("Off");
});

test("a slot missed in a brief stop runs once, through kill -9, and one missed long ago is only recorded", async () => {
  const { daemon, telegram, model, replies, history } = await scheduled([
    schedule(),
    schedule({ name: "oslo", timezone: "Europe/Oslo" }),
  ]);
  const upcoming = (await daemon.status()).schedules;
  expect(upcoming.map(({ nextAt }) => new Date(nextAt).toISOString().slice(5, 16))).toEqual([
    "02-29T02:30",
    "02-29T07:00",
  ]);
  await daemon.stop();

  daemon.query(`UPDATE schedules SET next_at = ${Date.now()} - iif(name = 'tick', 60000, 7200000)`);
  model.respond = never;
  await daemon.start();
  await expect.poll(() => model.requests).toHaveLength(1);
  await daemon.kill();
  model.respond = echo;
  await daemon.start();
  await replies().toEqual(["echo: Tick?"]);
  await daemon.settled();
  expect([telegram.texts().length, (await daemon.status()).schedules]).toEqual([1, upcoming]);
  expect([await history(), await history("oslo")]).toMatchObject([
    [{ outcome: "answered", delivery: "sent" }],
    [{ outcome: "missed" }],
  ]);
});

test("runs never overlap", async () => {
  const { daemon, model, history } = await scheduled([schedule({ schedule: "@every 1s" })]);
  model.respond = never;
  await expect
    .poll(async () => (await history()).slice(0, 2).map(({ outcome }) => outcome))
    .toEqual(["skipped", "running"]);
  expect((await daemon.status()).queues.inbox).toBe(1);
});

test("a run has its own agent, skill and model, and with no channel it goes to the owner", async () => {
  const own = schedule({
    agent: "ada",
    prompt: undefined,
    channel: undefined,
    skill: "daily-briefing",
    llm_model: "claude-haiku-4-5",
  });
  const { model, telegram, run } = await scheduled([own], { agents: [{ name: "ada", system_prompt: "You are Ada." }] });
  model.respond = () => "Sunny.";
  await run();
  expect(model.requests).toMatchObject([{ model: "claude-haiku-4-5", system: expect.stringMatching(/^You are Ada/) }]);
  expect([lastSaid(model.requests[0]), telegram.texts(OWNER)]).toEqual([
    expect.stringContaining('<skill name="daily-briefing">'),
    ["Sunny."],
  ]);
});

test("an isolated run sees no history, yet what it and a fixed message deliver can be replied to", async () => {
  const fixed = schedule({ name: "bins", prompt: undefined, message: "Bins **out**." });
  const { model, telegram, ask, run } = await scheduled([schedule({ session_mode: "isolated" }), fixed]);
  await ask("hello");
  for (const name of ["tick", "tick", "bins"]) await run(name);
  expect(model.requests.slice(1).map(transcript)).toEqual([["Tick?"], ["Tick?"]]);
  expect(telegram.texts().slice(1)).toEqual(["echo: Tick?", "echo: Tick?", "Bins out."]);
  await ask("Which bins?");
  expect(transcript(model.requests.at(-1)).slice(4)).toEqual([
    "[The schedule tick ran, and you sent this.]",
    "echo: Tick?",
    "[The schedule bins sent this.]",
    "Bins **out**.",
    "Which bins?",
  ]);
});

test("a run may stay silent, which sends nothing and leaves no trace in the context, and it cannot schedule", async () => {
  const { model, telegram, ask, run, results } = await scheduled([schedule({ session_tier: "autonomous" })]);
  const more = [
    call("schedule", { action: "remind", at: "1h", message: "x" }),
    call("schedule", { action: "set", name: "x", at: "@daily", prompt: "x" }),
  ];
  model.respond = (request) => ({ text: "Let me look.", ...script(more, call("stay_silent"))(request) });
  expect(await run()).toMatchObject({ outcome: "silent", delivery: null });
  expect([results(), model.requests.length, telegram.texts()]).toEqual([
    Array(2).fill(expect.stringContaining("scheduled run cannot")),
    2,
    [],
  ]);
  model.respond = echo;
  await ask("hi");
  expect([transcript(model.requests[2]), model.requests[2].tools.includes("stay_silent")]).toEqual([["hi"], false]);
});

test("a when command keeps the model out until it says yes, and hands on what it printed", async () => {
  const { daemon, model, telegram, run } = await scheduled([
    schedule({ when: "test -e flag && cat flag" }),
    schedule({ name: "odd", when: "no-such-program" }),
  ]);
  expect([(await run()).outcome, model.requests]).toEqual(["gated", []]);
  daemon.write("flag", "disk 97%");
  expect((await run()).outcome).toBe("answered");
  expect(lastSaid(model.requests[0])).toMatch(/^Tick\?\n\n.*\ndisk 97%$/);
  daemon.write("flag", `${"x".repeat(7999)}yz`);
  await run();
  expect(lastSaid(model.requests[1])).toMatch(/\nx{7999}y$/);
  expect((await run("odd")).outcome).toBe("failed");
  expect(telegram.texts().at(-1)).toMatch(/The schedule odd failed. Its when command failed. Exit code 127/);
});

test("runs and deliveries fail apart, and three failures pause a schedule until it is edited", async () => {
  const group = schedule({ channel: "telegram:-100" });
  const { daemon, model, telegram, configure, ask, run } = await scheduled([group]);
  telegram.open(-100);
  model.respond = () => ({ status: 401 });
  expect(await run()).toMatchObject({
    outcome: "failed",
    delivery: null,
    detail: expect.stringContaining("refused the API key"),
  });
  model.respond = echo;
  telegram.block(-100);
  expect(await run()).toMatchObject({ outcome: "answered", delivery: "dead" });
  await run();
  telegram.refused.length = 0;
  expect(telegram.texts(OWNER)).toEqual(
    [/tick failed.*API key/, /could not be delivered/, /delivered[\s\S]*so it is paused/].map((each) =>
      expect.stringMatching(each),
    ),
  );
  expect(await daemon.status()).toMatchObject({
    schedules: [],
    notes: expect.arrayContaining(["The schedule tick is paused after 3 failures."]),
  });
  expect(await ask("/schedules history tick")).toMatch(/answered, not delivered.*\n.*\n.*failed\. The provider/);

  configure({ schedules: [schedule()] });
  await expect.poll(async () => (await daemon.status()).schedules).toHaveLength(1);
});

test("schedules are listed, run, paused and removed from the chat and the command line", async () => {
  const { daemon, telegram, ask } = await scheduled([schedule(), schedule({ name: "two words" })], {
    telegram: { allowed_users: [OWNER, 7] },
  });
  expect(await ask("/schedules")).toMatch(/tick, 0 8 29 2 \*: next \w+ \d+-02-29 08:00 \(Asia\/(Kolkata|Calcutta)\)/);
  expect([await ask("/schedules", { from: 7 }), await ask("/schedules pause tick", { from: 7 })]).toEqual([
    "Nothing is scheduled.",
    expect.stringContaining("for owners"),
  ]);
  expect(await ask("/schedules pause tick")).toBe("Paused tick.");
  expect((await daemon.cli("schedules")).stdout).toContain("paused by User 42");
  expect((await daemon.cli("schedules", "resume", "tick")).stdout).toContain("tick next runs");
  expect(await ask("/schedules run two words")).toBe("Running two words.");
  await expect.poll(() => telegram.texts()).toContain("echo: Tick?");
  await daemon.settled();
  expect((await daemon.cli("schedules", "history", "two words")).stdout).toMatch(/: answered, delivered\n$/);
  expect((await daemon.cli("schedules", "remove", "two words")).code).toBe(0);
  expect(daemon.read("config.toml")).not.toContain("two words");
  await expect.poll(async () => (await daemon.status()).schedules).toMatchObject([{ name: "tick" }]);
});

test("/remind needs no model, keeps each person's clock, and survives kill -9", async () => {
  const { daemon, telegram, ask, replies } = await scheduled([], {
    llm: undefined,
    telegram: { allowed_users: [OWNER, 7] },
  });
  expect(await ask("/remind 1s tea")).toMatch(/^Reminder #1 is set for/);
  await replies().toContain("⏰ tea");
  expect(await ask("/timezone america/los_angeles", { from: 7 })).toContain("America/Los_Angeles");
  expect(await ask("/remind tomorrow 9:00 call the bank", { from: 7 })).toMatch(
    / 09:00 \(America\/Los_Angeles\), in \d/,
  );
  expect([await ask("/remind soon tea"), await ask("/remind 2001-01-01 x"), await ask("/schedules remove #2")]).toEqual(
    [/could not read a time/, /has passed/, /no reminder #2/].map((each) => expect.stringMatching(each)),
  );
  await daemon.settled();
  await daemon.kill();
  daemon.query("UPDATE reminders SET due_at = due_at - 3 * 86400000");
  await daemon.start();
  await expect
    .poll(() => telegram.texts(7).slice(2))
    .toEqual([
      expect.stringMatching(/^⏰ call the bank \(This was due .* 09:00\.\)$|^⏰ call the bank \(This was due/),
    ]);
});

test("a run keeps to its chat's model and clock, can be replied to under another agent, and ends with its reader's access", async () => {
  const { daemon, model, ask, run, configure } = await scheduled(
    [schedule({ agent: "ada" }), schedule({ name: "theirs", channel: "telegram:7" })],
    {
      timezone: "Europe/Oslo",
      telegram: { allowed_users: [OWNER, 7], chats: { 7: { llm_model: "claude-haiku-4-5" } } },
      agents: [{ name: "default", timezone: "Asia/Tokyo" }, { name: "ada" }],
    },
  );
  expect((await daemon.control.json("GET", "/api/v1/schedules")).map(({ timezone }) => timezone)).toEqual([
    "Europe/Oslo",
    "Asia/Tokyo",
  ]);
  await ask("/model anthropic/claude-opus-4-1");
  await run();
  await ask("hello", { from: 7 });
  await run("theirs");
  await ask("And?");
  expect(model.requests.map((request) => request.model.split("-")[1])).toEqual(["opus", "haiku", "haiku", "opus"]);
  expect(transcript(model.requests.at(-1))).toContain("echo: Tick?");

  configure({ telegram: { allowed_users: [OWNER] } });
  daemon.signal("SIGHUP");
  await expect.poll(async () => (await daemon.control.json("GET", "/api/v1/people")).people[1].role).toBeFalsy();
  expect(await run("theirs")).toMatchObject({ outcome: "failed" });
  await ask("/people remove 2");
  expect([await run("theirs"), model.requests.length]).toMatchObject([{ outcome: "failed" }, 4]);
});

test("an agent cannot take over the schedule of a chat that is bound to another, and pins no tier on its own", async () => {
  const { daemon, use, provoke } = await scheduled(
    [schedule({ channel: "telegram:7" }), schedule({ name: "check", when: "true" })],
    {
      telegram: { allowed_users: [OWNER, 7] },
      session: { tier: "autonomous" },
      agents: [{ name: "default" }, { name: "kid", session_tier: "restricted", adapters: ["telegram:7"] }],
    },
  );
  const set = (name, more) => call("schedule", { action: "set", name, at: "0 9 29 2 *", ...more });
  expect(await use(set("tick"), set("new", { prompt: "Look." }))).toEqual([
    expect.stringContaining("not yours"),
    expect.stringContaining("new next runs"),
  ]);
  const written = daemon.read("config.toml").split('name = "new"')[1].split("[[")[0];
  expect([written.includes('"isolated"'), written.includes("session_tier")]).toEqual([true, false]);
  expect((await provoke(set("check"))).text).toContain("Approval needed");
});
