import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/install.ts";
import { copyOfSource, expectMainJob, workshop } from "./workshop.ts";

async function expectInstalled(sh, from: string, { global }) {
  const prefix = scratchFolder();
  await sh(`npm install --global=${global} --prefix ${prefix} ${from}`, prefix);
  const { daemon } = await expectMainJob(({ daemon }) => {
    daemon.command = [join(prefix, global ? "bin" : "node_modules/.bin", "hallporter")];
  });
  expect(await daemon.stop()).toBe(0);
  const exported =
    'console.log(typeof (await import("hallporter")).startDaemon, typeof (await import("hallporter/supervisor")).TaskManager)';
  expect(await sh(`node --input-type=module -e '${exported}'`, join(prefix, global ? "lib" : "."))).toBe(
    "function function",
  );
}

test("the tarball holds the built product and nothing else, and runs where it is installed", async () => {
  const [sh, folder] = [await workshop(), scratchFolder()];
  const tarball = join(folder, await sh(`npm pack --silent --pack-destination ${folder}`));
  const files = (await sh(`tar -tzf ${tarball}`)).split("\n").map((path) => path.replace("package/", ""));
  expect([...new Set(files.map((path) => path.split("/")[0]))].sort()).toEqual([
    "LICENSE",
    "README.md",
    "agents",
    "config.example.toml",
    "dist",
    "package.json",
    "skills",
  ]);
  expect(files.filter((path) => /(^|\/)\.|\.map$|(?<!\.d)\.ts$/.test(path))).toEqual([]);
  await expectInstalled(sh, tarball, { global: true });
});

test("an install from a git URL builds itself, and runs", async () => {
  const sh = await workshop();
  const source = await copyOfSource(sh);
  await sh(
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm Source",
    source,
  );
  await expectInstalled(sh, `git+file://${source}`, { global: false });
});
