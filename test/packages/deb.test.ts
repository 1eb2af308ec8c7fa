/** It needs root. The package goes into layers over /etc, /usr and /var that only these commands see. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/install.ts";
import { expectMainJob, workshop } from "./workshop.ts";

test("the Debian package installs its account and unit, runs as that account, and leaves the data when removed", async () => {
  const [sh, folder] = [await workshop(), scratchFolder()];
  const deb = await sh(`sh scripts/build-deb.sh ${folder}`);
  const layered = join(folder, "layered");
  writeFileSync(
    layered,
    `for each in etc usr var; do
       mkdir -p ${folder}/$each ${folder}/work-$each
       mount -t overlay -o lowerdir=/$each,upperdir=${folder}/$each,workdir=${folder}/work-$each,index=off none /$each
     done
     mount -t tmpfs none /run
     exec "$@"`,
  );
  const inside = ["unshare", "--mount", "sh", "-e", layered];
  const run = (line: string) => sh(`${inside.join(" ")} ${line}`);

  expect(await run(`dpkg --install ${deb}`)).toContain("sudo -Hu hallporter hallporter init");
  expect(await run("systemctl is-enabled hallporter")).toBe("enabled");
  expect(
    await run("systemd-analyze verify --recursive-errors=no /usr/lib/systemd/system/hallporter.service 2>&1"),
  ).toBe("");
  expect(await run("stat -c '%U %a' /var/lib/hallporter")).toBe("hallporter 700");
  const asAccount = ["setpriv", "--reuid=hallporter", "--regid=hallporter", "--clear-groups", "--no-new-privs"];
  expect(await run(`${asAccount.join(" ")} env HOME=/var/lib/hallporter hallporter agents add work`)).toContain(
    "/var/lib/hallporter/agents/work",
  );

  const { daemon } = await expectMainJob(async ({ daemon }) => {
    await run(`chown -R hallporter: ${daemon.home}`);
    daemon.command = [...inside, ...asAccount, "/usr/bin/hallporter"];
  });
  expect(await daemon.stop()).toBe(0);

  await run("dpkg --purge hallporter");
  expect(await run("ls /var/lib/hallporter")).toContain("config.toml");
  await expect(
    run("ls /usr/lib/hallporter /etc/systemd/system/multi-user.target.wants/hallporter.service"),
  ).rejects.toThrow(/No such file.*No such file/s);
});
