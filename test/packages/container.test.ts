/** No container engine is needed: the Dockerfile's steps are run in scratch folders, each of which stands for a stage's root. */
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { scratchFolder } from "../support/install.ts";
import { CHECKOUT, copyOfSource, expectMainJob, workshop } from "./workshop.ts";

const read = (path: string) => readFileSync(join(CHECKOUT, path), "utf8");
const documentsIn = (path: string) => parseAllDocuments(read(path)).map((document) => document.toJS());

/** Gives the last stage's root, and its other instructions. Steps that change the base system are left out. */
async function build(sh) {
  const context = await copyOfSource(sh);
  const sent = read(".dockerignore").match(/(?<=^!).*/gm);
  for (const name of readdirSync(context)) if (!sent.includes(name)) rmSync(join(context, name), { recursive: true });
  const stages = {};
  let [root, workdir, image] = ["", "/", {}];
  for (const [, instruction, rest] of read("Dockerfile").matchAll(/^([A-Z]+) (.*)/gm)) {
    const words = rest.split(" ");
    if (instruction === "FROM") {
      [root, workdir, image] = [scratchFolder(), "/", {}];
      stages[words[2]] = root;
    } else if (instruction === "WORKDIR") {
      workdir = rest;
      mkdirSync(join(root, workdir));
    } else if (instruction === "RUN") await (workdir === "/" ? undefined : sh(rest, join(root, workdir)));
    else if (instruction === "COPY") {
      const from = words[0].startsWith("--from=") ? stages[words.shift().slice("--from=".length)] : context;
      const to = join(root, workdir, words.pop());
      for (const source of words.map((word) => join(from, word)))
        cpSync(source, statSync(source).isFile() ? join(to, basename(source)) : to, {
          recursive: true,
          verbatimSymlinks: true,
        });
    } else image[instruction] = rest;
  }
  return { root, image };
}

test("the Dockerfile's steps give a program that works, is seen to be healthy, and stops on a signal", async () => {
  const { root, image } = await build(await workshop());
  expect(image).toMatchObject({
    USER: "1000:1000",
    VOLUME: "/data",
    CMD: '["serve"]',
    ENV: expect.stringContaining("HALLPORTER_HOME=/data"),
  });
  expect(readdirSync(join(root, "app/node_modules"))).not.toContain("vitest");
  symlinkSync(
    join(root, /ln -s (\S+) \/usr\/local\/bin\/hallporter/.exec(read("Dockerfile"))[1]),
    join(root, "hallporter"),
  );
  const [, ...healthCheck] = JSON.parse(/\[.*/.exec(image.HEALTHCHECK)[0]);

  const { daemon } = await expectMainJob(({ daemon }) => {
    daemon.command = JSON.parse(image.ENTRYPOINT);
    Object.assign(daemon.env, { PATH: `${root}:${process.env.PATH}`, TINI_SUBREAPER: "1" });
  });
  expect((await daemon.cli(...healthCheck)).code).toBe(0);

  const [, deployment] = documentsIn("deploy/kubernetes.yaml");
  const [container] = deployment.spec.template.spec.containers;
  for (const probe of ["startupProbe", "readinessProbe", "livenessProbe"])
    expect((await fetch((await daemon.apiUrl()) + container[probe].httpGet.path)).status).toBe(200);
  expect(deployment.spec).toMatchObject({ replicas: 1, strategy: { type: "Recreate" } });
  expect([container.volumeMounts[0].mountPath, container.ports[0].containerPort]).toEqual([
    image.VOLUME,
    Number(image.EXPOSE),
  ]);
  expect(documentsIn("deploy/compose.yaml")[0].services.hallporter).toMatchObject({
    volumes: [`data:${image.VOLUME}`],
    ports: [`127.0.0.1:8080:${image.EXPOSE}`],
  });

  expect([await daemon.stop(), (await daemon.cli(...healthCheck)).code]).toEqual([0, 1]);
  expect(daemon.log).toContain("Got SIGTERM");
});
