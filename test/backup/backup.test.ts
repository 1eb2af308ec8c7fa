import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { latestSlot } from "../../src/backup/automatic.ts";
import { APPLICATION_ID } from "../../src/store/inspect.ts";
import { Install, scratchFolder } from "../support/install.ts";
import { echo, lastSaid, MODEL_KEY, never, OWNER, prepareWorld, startWorld, transcript } from "../support/world.ts";

const SKILL = '+++\nname = "mine"\n+++\nBe brief.';
const backups = (daemon: Install) => readdirSync(join(daemon.home, "data/backups")).sort();

test("a backup taken under load restores whole on another machine, and runs no turn twice", async () => {
  const users = Array.from({ length: 8 }, (_, index) => 100 + index);
  const { daemon, telegram, model, ask } = await prepareWorld({
    telegram: { allowed_users: [OWNER, ...users, 99] },
    agents: [{ name: "work", persona_dir: "." }],
  });
  const own = { "agents/default/SOUL.md": "Be kind.", "skills/mine/SKILL.md": SKILL, "SOUL.md": "Be busy." };
  for (const [name, text] of Object.entries(own)) daemon.write(name, text);
  await daemon.start();
  await ask("The door code is 4711.");
  // Each request brings the next message, so the database is written throughout.
  let isLoaded = true;
  model.respond = (request) => {
    if (lastSaid(request) === "hang") return never();
    if (isLoaded) telegram.say(lastSaid(request), { from: Number(lastSaid(request)) });
    return echo(request);
  };
  telegram.say("hang", { from: 99 });
  for (const from of users) telegram.say(String(from), { from });
  await expect.poll(() => telegram.sent().length).toBeGreaterThan(30);
  const answered = telegram.sent().length;
  const archive = join(scratchFolder(), "all.tar.gz");
  expect(await daemon.cli("backup", archive, "--secrets")).toMatchObject({ code: 0, stdout: `${archive}\n` });
  expect(telegram.sent().length).toBeGreaterThan(answered);
  expect(statSync(archive).mode & 0o777).toBe(0o600);
  isLoaded = false;
  await expect
    .poll(async () => [(await daemon.status()).queues, telegram.unconfirmed])
    .toMatchObject([{ inbox: 1, outbox: 0 }, 0]);
  await daemon.kill();

  const other = new Install();
  expect(await other.cli("restore", archive)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Restored .* with 6 files\.\n$/),
  });
  for (const name of [...Object.keys(own), "config.toml", ".env"]) expect(other.read(name)).toBe(daemon.read(name));
  expect(statSync(join(other.home, "data/hallporter.db")).mode & 0o777).toBe(0o600);
  expect([other.query("PRAGMA integrity_check"), other.query("PRAGMA foreign_key_check")]).toEqual([
    [{ integrity_check: "ok" }],
    [],
  ]);
  const messages = other.query("SELECT * FROM messages ORDER BY id");
  expect(messages.length).toBeGreaterThanOrEqual(2 * answered);
  expect(messages).toEqual(daemon.query(`SELECT * FROM messages ORDER BY id LIMIT ${messages.length}`));

  const calls = model.requests.length;
  await other.start();
  await other.settled();
  expect([telegram.texts(99), model.requests.length]).toEqual([
    [expect.stringContaining("restored from a backup")],
    calls,
  ]);
  await ask("And the code?");
  expect(transcript(model.requests.at(-1))[0]).toBe("The door code is 4711.");
});

test("secrets stay out unless asked for, and a restore verifies first and keeps what it replaces", async () => {
  const written = "a-key-written-in-the-file";
  const { daemon, telegram, ask } = await startWorld({
    api: { keys: [{ name: "own", key: written, scopes: ["chat"] }] },
  });
  await ask("before");
  daemon.query("INSERT INTO mcp_logins VALUES ('notes', '', 'an-oauth-token')");
  const archive = (await daemon.cli("backup")).stdout.trim();
  const plain = gunzipSync(readFileSync(archive)).toString("latin1");
  expect(plain).toContain("echo: before");
  for (const secret of [written, telegram.token, MODEL_KEY, "an-oauth-token"])
    expect(plain.includes(secret), secret).toBe(false);
  expect((await daemon.cli("backup", archive)).stderr).toContain("is there already");
  expect((await daemon.cli("restore", archive, "--check")).stdout).toContain("is whole");
  expect(await daemon.cli("restore", archive)).toMatchObject({ code: 1, stderr: expect.stringContaining("Stop it") });
  await ask("after");
  await daemon.stop();

  const folder = scratchFolder();
  const repacked = (change: () => void) => {
    execFileSync("tar", ["-xzf", archive], { cwd: folder });
    change();
    execFileSync("tar", ["-czf", "bad", ...readdirSync(folder).filter((name) => name !== "bad")], { cwd: folder });
    return join(folder, "bad");
  };
  const bad = {
    "config.toml has changed": () => repacked(() => writeFileSync(join(folder, "config.toml"), "# Other")),
    "hallporter.db is missing": () => repacked(() => rmSync(join(folder, "hallporter.db"))),
    "is not a Hallporter backup": () => repacked(() => rmSync(join(folder, "manifest.json"))),
    "cannot be unpacked": () => daemon.write("cut.tar.gz", readFileSync(archive).subarray(0, 2000)),
    "is not a file": () => join(folder, "absent"),
  };
  for (const [reason, make] of Object.entries(bad))
    expect(await daemon.cli("restore", make())).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(new RegExp(`${reason}.*Nothing was changed`)),
    });
  const said = () => daemon.query("SELECT text FROM messages WHERE role = 'user'").map(({ text }) => text);
  expect(said()).toEqual(["before", "after"]);

  const kept = /replaced is in (\S+)\./.exec((await daemon.cli("restore", archive)).stdout)[1];
  expect(said()).toEqual(["before"]);
  expect(readFileSync(join(kept, "hallporter.db"), "latin1")).toContain("echo: after");
  expect(daemon.read("config.toml")).toContain(written);
  expect((await new Install().cli("restore", archive)).stdout).toMatch(
    /Before you start.*Add API_KEYS_0_KEY=… to \.env/s,
  );
});

test("a skill that two agents share through a link is restored, and stays shared", async () => {
  const { daemon } = await prepareWorld();
  daemon.write("agents/default/skills/mine/SKILL.md", SKILL);
  daemon.write("agents/work/SOUL.md", "Be busy.");
  symlinkSync("../default/skills", join(daemon.home, "agents/work/skills"));
  const archive = (await daemon.cli("backup")).stdout.trim();
  daemon.write("agents/default/skills/mine/SKILL.md", "Spoilt.");
  expect(await daemon.cli("restore", archive)).toMatchObject({ code: 0, stderr: "" });
  expect(daemon.read("agents/work/skills/mine/SKILL.md")).toBe(SKILL);
});

test("an interrupted backup leaves no copy of the data behind", async () => {
  const { daemon } = await prepareWorld();
  // Packing this takes far longer than noticing that it has begun.
  truncateSync(daemon.write("skills/large/data", ""), 2 ** 28);
  daemon.write("data/backups/older", "");
  const { child, exited } = daemon.spawn("backup", "--secrets");
  await expect.poll(() => backups(daemon)).toHaveLength(2);
  child.kill("SIGINT");
  expect([await exited, backups(daemon)]).toEqual([1, ["older"]]);
});

test("nightly backups catch up, keep the newest, and tell the owner of a failure", async () => {
  const { daemon, configure, ask, replies } = await prepareWorld({ backup: { nightly: true, keep: 2 } });
  for (const name of [
    "nightly-2020-01-01.tar.gz",
    "nightly-2020-01-02.tar.gz",
    "by-hand.tar.gz",
    ".unfinished-nightly-x",
  ])
    daemon.write(`data/backups/${name}`, "");
  await daemon.start();
  await expect
    .poll(() => backups(daemon))
    .toEqual(["by-hand.tar.gz", "nightly-2020-01-02.tar.gz", expect.stringMatching(/^nightly-(?!2020)/)]);
  expect((await daemon.cli("restore", "--check", `data/backups/${backups(daemon).at(-1)}`)).code).toBe(0);
  await ask("hello");
  configure({ backup: { dir: "config.toml/backups" } });
  await replies().toEqual(["echo: hello", expect.stringContaining("The nightly backup failed. No backup was made")]);
  expect(await daemon.problems()).toContain("backup: No backup was made");
});

test("the nightly slot follows the local clock through its changes", () => {
  const slot = (now: string) => latestSlot("Europe/Berlin", 2.5 * 3_600_000, Date.parse(now));
  expect(slot("2027-03-27T01:29Z")).toEqual({ day: "2027-03-26", nextAt: Date.parse("2027-03-27T01:30Z") });
  expect(slot("2027-03-27T01:30Z")).toEqual({ day: "2027-03-27", nextAt: Date.parse("2027-03-28T01:30Z") });
  expect(slot("2027-03-28T01:30Z").day).toBe("2027-03-28");
});

test("an older database is backed up before it is migrated, and is not migrated if that fails", async () => {
  const { daemon, configure } = await prepareWorld({ backup: { dir: "config.toml/backups" } });
  daemon.write("data/hallporter.db", "");
  for (const sql of [`PRAGMA application_id = ${APPLICATION_ID}`, "CREATE TABLE older AS SELECT 'kept' AS note"])
    daemon.query(sql);
  const format = () => daemon.query("PRAGMA user_version")[0].user_version;
  expect(await daemon.cli("serve")).toMatchObject({ code: 1, stderr: expect.stringContaining("No backup was made") });
  expect(format()).toBe(0);

  configure({ backup: { dir: undefined } });
  await daemon.start();
  await daemon.stop();
  expect([format(), backups(daemon)]).toEqual([1, [expect.stringMatching(/^before-upgrade-/)]]);
  await daemon.cli("restore", `data/backups/${backups(daemon)[0]}`);
  expect([format(), daemon.query("SELECT * FROM older")]).toEqual([0, [{ note: "kept" }]]);
});
