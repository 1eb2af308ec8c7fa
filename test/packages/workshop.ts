/** What the tests of the packages share. */
import { exec } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { scratchFolder } from "../support/install.ts";
import { call, resultsIn, script } from "../support/tools.ts";
import { echo, prepareWorld } from "../support/world.ts";

export const CHECKOUT = join(import.meta.dirname, "../..");

/** Gives a function that runs a command line as a user's own shell would, and resolves to its output. */
export async function workshop() {
  // SQLite's installer takes a ready binary from here as it would from its releases, which saves compiling it each time.
  const prebuilds = scratchFolder();
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|command|config_local_prefix)|NODE_ENV|INIT_CWD)/.test(name),
  );
  const PATH = process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":");
  const env = {
    ...Object.fromEntries(own),
    PATH,
    npm_config_better_sqlite3_local_prebuilds: prebuilds,
    npm_config_audit: "false",
  };
  const sh = async (line: string, cwd = CHECKOUT) =>
    (await promisify(exec)(line, { cwd, env, maxBuffer: 2 ** 26 })).stdout.trim();

  const sqlite = join(CHECKOUT, "node_modules/better-sqlite3");
  const { version } = JSON.parse(readFileSync(join(sqlite, "package.json"), "utf8"));
  const name = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}.tar.gz`;
  await sh(`tar -czf ${prebuilds}/${name} build/Release/better_sqlite3.node`, sqlite);
  return sh;
}

/** A copy of the source as it stands, with nothing built or installed. */
export async function copyOfSource(sh) {
  const folder = scratchFolder();
  await sh(`git ls-files --cached --others --exclude-standard | tar -cT - | tar -xC ${folder}`);
  return folder;
}

/** A message is answered, and each file that is not code is found: persona, skills, prices, threads and dashboard. */
export async function expectMainJob(install: (world: Awaited<ReturnType<typeof prepareWorld>>) => unknown) {
  const world = await prepareWorld();
  const { daemon, model, ask } = world;
  await install(world);
  await daemon.start();
  expect(await ask("hello")).toBe("echo: hello");
  expect(model.requests[0].system).toContain(readFileSync(join(CHECKOUT, "agents/default/SOUL.md"), "utf8").trim());
  expect(await ask("/help")).toContain("/briefing");
  model.respond = script([call("glob", { pattern: "*" }), call("recall", { query: "hello" })]);
  await ask("look around");
  expect(resultsIn(model.requests.at(-1)).join()).not.toMatch(/Cannot find|ENOENT/);
  model.respond = echo;
  expect(JSON.parse((await daemon.cli("costs", "--json")).stdout).by.source).toMatchObject([{ name: "bundled" }]);
  expect(await (await fetch(await daemon.apiUrl())).text()).toContain("<title>Hallporter");
  expect(await daemon.cli("backup")).toMatchObject({ code: 0 });
  return world;
}
