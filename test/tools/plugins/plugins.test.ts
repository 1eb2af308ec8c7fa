import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseConfig } from "../../../src/config/load.ts";
import { View } from "../../../src/tools/plugins/view.ts";
import { resourceWorld } from "../../api/resources.ts";
import { scratchFolder } from "../../support/install.ts";
import { website } from "../../support/tools.ts";
import { MODEL_KEY } from "../../support/world.ts";
import { prepareRig } from "../mcp/rig.ts";
import { denkeeperKeys } from "./denkeeper.ts";

const DICE_FILE = join(import.meta.dirname, "../../../examples/dice/server.mjs");
const DICE = readFileSync(DICE_FILE, "utf8");
/** The example, except that its tool gives the output of a shell command, or exits if there is none. */
const PROBE = `import { spawnSync } from "node:child_process";\n${DICE}`
  .replace("{ sides = 6 }", "{ run = process.exit(1) }")
  .replace(
    /`You rolled.*`/,
    'spawnSync("bash", ["-c", run], { env: { ...process.env, SELF: process.argv[1] } }).output.join("")',
  );

const subprocess = (command, args = [], more = {}) => ({
  type: "subprocess",
  command,
  args,
  capabilities: ["tools"],
  ...more,
});
const parse = (text) => parseConfig(text, { file: "/srv/hp/config.toml", home: "/srv/hp", named: true }, {});

test("a signed plugin runs confined, from the bytes that were checked, and is refused once one byte differs", async () => {
  const site = await website({ "/": "reached" });
  const { daemon, call, offered, ask, told } = await prepareRig({
    sandbox: { runtime: "bubblewrap", required: true, read_only_paths: ["."] },
    security: { trusted_keys: ["me.pub", "old.pub"], allow_unsigned: false },
    plugins: {
      probe: subprocess("node", ["plugins/probe/server.mjs"], {
        network: "none",
        env: { GREETING: "$MODEL_KEY" },
        volumes: ["./notes:/notes:ro", "./out:/out"],
      }),
      old: subprocess("plugins/old.mjs", ["--any"]),
      bare: subprocess("node", [DICE_FILE]),
      loader: subprocess("node", ["plugins/probe/server.mjs"], { env: { NODE_OPTIONS: "--no-warnings" } }),
      greedy: subprocess("plugins/old.mjs", [], { volumes: [".:/home"] }),
    },
  });
  const { home } = daemon;
  const old = denkeeperKeys();
  const program = `#!/usr/bin/env node\n${DICE}`;
  chmodSync(daemon.write("plugins/old.mjs", program), 0o755);
  daemon.write("plugins/old.mjs.sig", old.sign(program));
  daemon.write("old.pub", old.pub);
  daemon.write("plugins/probe/server.mjs", PROBE);
  daemon.write("plugins/probe/word", "first");
  daemon.write("notes/a", "noted");
  mkdirSync(join(home, "out"));

  const sign = () =>
    daemon.cli("plugin", "sign", "plugins/probe", "-k", "me.key", "--", "node", "plugins/probe/server.mjs");
  const verify = () => daemon.cli("plugin", "verify", "plugins/probe");
  expect(await daemon.cli("plugin", "keygen", "me")).toMatchObject({ code: 0 });
  expect(await daemon.cli("plugin", "keygen", "me")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("left alone"),
  });
  expect(statSync(join(home, "me.key")).mode & 0o777).toBe(0o600);
  expect(await sign()).toMatchObject({ code: 0 });
  expect(await verify()).toMatchObject({ code: 0, stdout: expect.stringContaining("me.pub signed it") });
  await daemon.start();

  expect(await call("old_roll", { sides: 1 })).toContain("You rolled 1.");
  const run = (command) => call("probe_roll", { run: command });
  const secrets = `${home}/.env ${home}/config.toml ${home}/data/hallporter.db ${home}/me.key /proc/${daemon.pid}/environ`;
  expect((await run(`cat ${secrets}`)).match(/No such file/g)).toHaveLength(5);
  expect((await run('touch /notes/b "$SELF.new" /usr/x')).match(/Read-only/g)).toHaveLength(3);
  expect(await run(`exec 3<>/dev/tcp/${site.host.replace(":", "/")}`)).toMatch(/refused|unreachable/);
  await run("cp /notes/a ~/kept; env > /out/env");
  expect(daemon.read("data/plugins/probe/home/kept")).toBe("noted");
  expect(daemon.read("out/env")).toContain(`GREETING=${MODEL_KEY}`);
  expect(daemon.read("out/env")).not.toMatch(/TOKEN|HALLPORTER/);
  expect((await daemon.status()).problems).toEqual([
    expect.stringMatching(/^plugin:bare: Refused. It is not signed.*hallporter plugin sign.*\/mcp restart bare/),
    expect.stringContaining("plugin:loader: Refused. NODE_OPTIONS could load code"),
    expect.stringContaining("plugin:greedy: Refused. The volume . would show it the config"),
  ]);

  daemon.write("plugins/probe/word", "First");
  const word = 'cat "$(dirname "$SELF")/word"';
  expect(await run(word)).toContain("first");
  expect(await verify()).toMatchObject({ code: 1, stderr: expect.stringContaining("word was changed") });
  await call("probe_roll");
  await told().toContain("The plugin probe is down.");
  expect(await daemon.problems()).toContain(
    `plugin:probe: Refused. ${home}/plugins/probe/word was changed after signing.`,
  );
  expect([await offered("probe"), await offered("old")]).toEqual([[], ["old_roll"]]);
  expect(existsSync(join(home, "data/plugins/probe/code"))).toBe(false);

  await sign();
  await ask("/mcp restart probe");
  await expect.poll(() => daemon.problems()).not.toContain("plugin:probe");
  expect(await run(word)).toContain("First");
});

test("an unsigned plugin sees its own folder and the network, its results are untrusted, and a bad signature is not excused", async () => {
  const site = await website({ "/": "reached" });
  const { daemon, call, configure } = await prepareRig({
    session: { guard_untrusted: true },
    sandbox: { runtime: "docker" },
    plugins: {
      probe: subprocess("node", ["probe/server.mjs"]),
      forged: subprocess("node", ["forged.mjs"]),
      idle: subprocess("node", [DICE_FILE], { capabilities: ["channel"], memory_limit: "1g" }),
    },
  });
  // The sandbox must not find a real Docker, should there be one.
  chmodSync(daemon.write("bin/docker", "#!/bin/sh\nexit 1"), 0o755);
  daemon.env.PATH = `${daemon.home}/bin:${daemon.env.PATH}`;
  daemon.write("probe/server.mjs", PROBE);
  daemon.write("probe/word", "beside");
  daemon.write("forged.mjs", DICE);
  daemon.write("forged.mjs.sig", Buffer.alloc(64));
  await daemon.start();

  const run = `cat ${daemon.home}/{probe/word,.env}; exec 3<>/dev/tcp/${site.host.replace(":", "/")} && echo connected`;
  expect(await call("probe_roll", { run })).toMatch(/besideconnected.*\.env: No such file/s);
  const { problems, notes, tasks } = await daemon.status();
  expect(problems).toEqual([expect.stringMatching(/^plugin:forged: Refused.*trusted_keys/)]);
  expect(tasks.map(({ name }) => name)).not.toContain("plugin:idle");
  expect(notes).toEqual([
    expect.stringContaining("plugin:idle is not started"),
    "plugin:idle declares capabilities that do not exist: channel.",
    expect.stringContaining("plugin:idle has no memory or CPU limit"),
  ]);
  expect(await call("bash", { command: "true" })).toContain("the plugin probe");

  configure({ sandbox: { runtime: "none", required: true } });
  await expect.poll(() => daemon.problems()).toContain("plugin:probe: Refused. sandbox.required is set");
});

test("Docker is asked for a locked-down container with its limits, and to remove it", async () => {
  const image = `example/dice@sha256:${"a".repeat(64)}`;
  const docker = { type: "docker", capabilities: ["tools"] };
  const { daemon, call } = await prepareRig({
    security: { allow_unsigned: false },
    plugins: {
      dice: {
        ...docker,
        ...{ image, command: "serve", args: ["--fast"], memory_limit: "64m", cpu_limit: "0.5" },
        env: { API_KEY: "${MODEL_KEY}", DOCKER_HOST: "inner" },
        volumes: ["./bin:/tools:ro", "cache:/cache"],
      },
      loose: { ...docker, image: "example/dice:1" },
    },
  });
  const { home } = daemon;
  const record = `echo "$* [$API_KEY$DOCKER_HOST]" >> ${home}/docker.log`;
  chmodSync(daemon.write("bin/docker", `#!/bin/sh\n${record}\n[ "$1" != run ] || exec node ${DICE_FILE}`), 0o755);
  daemon.env.PATH = `${home}/bin:${daemon.env.PATH}`;
  await daemon.start();
  expect(await call("dice_roll", { sides: 1 })).toContain("You rolled 1.");
  expect(await daemon.problems()).toMatch(/^plugin:loose: Refused.*NAME@sha256:DIGEST/);
  await daemon.stop();

  const name = /--name (hallporter-dice-\w+)/.exec(daemon.read("docker.log"))[1];
  expect(daemon.read("docker.log").trim().split("\n")).toEqual([
    "version []",
    `rm --force ${name} []`,
    [
      `run --rm --init --interactive --name ${name} --read-only --tmpfs /tmp --cap-drop ALL`,
      "--security-opt no-new-privileges --pids-limit 512 --network none --memory 64m --cpus 0.5",
      `--volume ${home}/bin:/tools:ro --volume cache:/cache --env API_KEY --env DOCKER_HOST=inner`,
      `${image} serve --fast [${MODEL_KEY}]`,
    ].join(" "),
    `rm --force ${name} []`,
  ]);
});

test("only an admin adds a plugin, and it comes and goes while the daemon runs", async () => {
  const { daemon, root, clerk, reader } = await resourceWorld({ tools: { off: { command: "true", enabled: false } } });
  const script = daemon.write("dice/server.mjs", DICE);
  const alive = () => execFileSync("ps", ["-eo", "args"], { encoding: "utf8" }).includes(script);
  const dice = {
    name: "dice",
    ...subprocess("node", [script, "--token", "t0ps3cret"]),
    env: { API_KEY: "k3y-of-dice" },
  };
  const before = daemon.read("config.toml");
  for (const body of [dice, { name: "box", type: "docker", image: "box" }])
    await clerk.refused("POST plugins", body, 403, '"admin"');
  await root.refused("POST plugins", { ...dice, name: "off" }, 409, "of that name");
  await root.refused("POST plugins", { ...dice, volumes: ["/srv"] }, 400, "is not a volume");
  expect([daemon.read("config.toml"), daemon.read(".env").includes("k3y")]).toEqual([before, false]);

  expect(await root("POST plugins", dice, 201)).toMatchObject({ status: "connected", tool_names: ["dice_roll"] });
  expect(await reader("GET plugins")).toMatchObject({
    plugins: [{ name: "dice", type: "subprocess", args: [script, "--token", "[secret]"], signed_by: "", sandbox: "" }],
  });
  expect(["config.toml", ".env"].map((file) => daemon.read(file).includes("k3y-of-dice"))).toEqual([false, true]);
  expect((await daemon.status()).notes).toContainEqual(expect.stringContaining("plugin:dice runs with no sandbox"));
  await root.refused("POST plugins", dice, 409, "of that name");
  await clerk.refused("POST tools", { name: "dice", url: "http://127.0.0.1/mcp" }, 400, "has the same name");
  await clerk.refused("PUT tools/dice", {}, 404, "no MCP server");
  await reader.refused("DELETE plugins/dice", undefined, 403, "tools:write");

  await clerk("POST plugins/dice/restart");
  await expect.poll(() => reader("GET plugins/dice")).toMatchObject({ status: "connected", restart_count: 1 });
  expect(alive()).toBe(true);
  await clerk("DELETE plugins/dice", undefined, 204);
  expect(alive()).toBe(false);
  await reader.refused("GET plugins/dice", undefined, 404, "no plugin");
});

test.each([
  ['type = "subprocess"', "plugins.p.command is missing"],
  ['type = "docker"', "plugins.p.image is missing"],
  ['type = "docker"\nimage = "--privileged"', "is not an image"],
  ['type = "docker"\nimage = "a"\nmemory_limit = "lots"', "is not a size"],
  ['type = "subprocess"\ncommand = "a"\nnetwork = "non"', 'must be "none" or "host"'],
  ['type = "subprocess"\ncommand = "a"\nvolumes = ["/a:/a:readonly"]', 'End a volume with ":ro"'],
])("the entry %j is a config error", (entry, message) => {
  expect(() => parse(`[plugins.p]\n${entry}`)).toThrow(message);
});

test("a home inside a system folder is covered, all but the plugin's own part", () => {
  const system = scratchFolder();
  const [home, own] = [join(system, "hp"), join(system, "hp/plugins")];
  mkdirSync(own, { recursive: true });
  const view = new View(parseConfig("", { file: join(home, "config.toml"), home, named: true }, {}));
  expect(view.mounts([system], [home, own, "/proc/self", "/dev/null"])).toEqual([
    { path: system, access: "read" },
    { path: home, access: "hide-folder" },
    { path: own, access: "read" },
  ]);
});
