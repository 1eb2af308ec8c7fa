import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { installationIn, launchdPlist, systemdUnit } from "../../src/service/units.ts";
import { isSound } from "../../src/service/watchdog.ts";
import { Detachable, Mandatory } from "../../src/supervisor/index.ts";
import { Install } from "../support/install.ts";
import { BINARY } from "../support/run.ts";
import { prepareWorld } from "../support/world.ts";

const UNIT = ".config/systemd/user/hallporter.service";
const analyze = (...args: string[]) => spawnSync("systemd-analyze", args, { encoding: "utf8" });

test("both units pass systemd's own check, and the system one is well confined", async () => {
  const daemon = new Install();
  daemon.env.HALLPORTER_HOME = `${daemon.home}/100% "my" $home`;
  for (const flags of [[], ["--system"]]) {
    const unit = daemon.write("hallporter.service", (await daemon.cli("service", "unit", ...flags)).stdout);
    expect(analyze("verify", "--recursive-errors=no", unit)).toMatchObject({ status: 0, stdout: "", stderr: "" });
  }
  const { stdout } = analyze("security", "--offline=true", join(daemon.home, "hallporter.service"));
  expect(Number(/exposure level for hallporter.service: ([\d.]+)/.exec(stdout)[1])).toBeLessThan(4);
  expect(daemon.read("hallporter.service")).toContain(`ExecStart="${process.execPath}" "${BINARY}" serve`);
  expect(daemon.read("hallporter.service")).toContain("RestartPreventExitStatus=78");
  const breaksASandbox = /^(Restrict(SUIDSGID|Namespaces)|Protect(KernelTunables|KernelLogs|Hostname)|ProcSubset)=/m;
  expect(daemon.read("hallporter.service")).not.toMatch(breaksASandbox);
});

test("odd paths stay paths in a unit and in a plist", () => {
  const odd = { node: '/opt/my "node"/50%/node', program: "/srv/$HOME/a\\b <&>.js", path: "/a b:/c%d", home: "/h" };
  const { home: _, ...programs } = odd;
  expect(systemdUnit(odd, "user")).toContain(
    'ExecStart="/opt/my \\"node\\"/50%%/node" "/srv/$$HOME/a\\\\b <&>.js" serve',
  );
  expect(installationIn(systemdUnit(odd, "user"))).toEqual(programs);
  expect(() => systemdUnit({ ...odd, home: "/h\nExecStartPre=/bin/x" }, "user")).toThrow("control character");

  const plist = launchdPlist(odd, "/log");
  const read = "import json, plistlib, sys; print(json.dumps(plistlib.loads(sys.stdin.buffer.read())))";
  expect(JSON.parse(execFileSync("python3", ["-c", read], { input: plist, encoding: "utf8" }))).toMatchObject({
    ProgramArguments: [odd.node, odd.program, "serve"],
    EnvironmentVariables: { PATH: odd.path, HALLPORTER_HOME: "/h" },
    KeepAlive: { SuccessfulExit: false },
  });
  expect(installationIn(plist)).toEqual(programs);
});

test("install checks the config as the service will see it, starts it, and looks into lingering", async () => {
  const daemon = new Install();
  daemon.standIn({ systemctl: "", loginctl: "echo no", journalctl: "echo a line" });
  expect((await daemon.cli("logs")).stderr).toContain("No service is installed");
  daemon.write("config.toml", { llm: { openai: { api_key: "${ONLY_EXPORTED}" } } });
  daemon.env.ONLY_EXPORTED = "sk-exported";
  expect(await daemon.cli("service", "install")).toMatchObject({
    code: 78,
    stderr: expect.stringContaining("Add ONLY_EXPORTED=… to .env"),
  });
  expect(daemon.read(UNIT)).toBeUndefined();

  daemon.write(".env", "ONLY_EXPORTED=sk-exported");
  daemon.standIn({ systemctl: "echo Failed to connect to bus >&2; exit 1" });
  expect((await daemon.cli("service", "install")).stderr).toContain("Log in as this user directly");
  expect(daemon.read(UNIT)).toBeUndefined();

  daemon.standIn({ systemctl: "" });
  expect(await daemon.cli("service", "install")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("sudo loginctl enable-linger"),
  });
  expect(daemon.read(UNIT)).toContain(`${daemon.home}/bin`);
  expect(daemon.read(UNIT)).not.toContain("sk-exported");
  expect((await daemon.cli("logs", "-n", "5")).stdout).toBe("a line\n");
  expect((await daemon.cli("service", "uninstall")).code).toBe(0);
  expect([daemon.read(UNIT), daemon.read(".env")]).toEqual([undefined, "ONLY_EXPORTED=sk-exported"]);
  expect(
    daemon
      .read("calls")
      .split("\n")
      .filter((call) => call && !call.includes(" show")),
  ).toEqual([
    "systemctl --user daemon-reload",
    "systemctl --user enable hallporter",
    "systemctl --user restart hallporter",
    "loginctl enable-linger",
    "journalctl --user-unit=hallporter --lines=5 --follow",
    "systemctl --user disable --now hallporter",
    "systemctl --user daemon-reload",
  ]);
});

test("the system service gets an account of its own, and is refused files that it could not see", async () => {
  const daemon = new Install();
  daemon.standIn({ systemctl: "", id: "exit 1", useradd: "" });
  daemon.write("units/.keep", "");
  const checkout = join(BINARY, "../../..");
  // The checkout and Node may well be in a home folder, so they are shown elsewhere.
  daemon.isolate(
    `mount --bind ${daemon.home}/units /etc/systemd/system; mount --rbind ${checkout} /mnt
     mount -t tmpfs none /srv; touch /srv/node; mount --bind ${process.execPath} /srv/node`,
  );
  daemon.command = [...daemon.command.slice(0, -2), "/srv/node", "/mnt/dist/bin/hallporter.js"];
  const hidden = await daemon.cli("service", "install", "--system", "--config", "/home/someone/config.toml");
  expect(hidden).toMatchObject({ code: 1, stderr: expect.stringContaining("A system service cannot see") });

  expect(await daemon.cli("service", "install", "--system")).toMatchObject({ code: 0, stderr: "" });
  expect(daemon.read("units/hallporter.service")).toMatch(/^ExecStart="\/srv\/node" "\/mnt\/.*^User=hallporter$/ms);
  expect(daemon.read("calls")).toMatch(/useradd --system .* hallporter\n.*^systemctl restart hallporter$/ms);
  expect(await daemon.cli("status")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("put `sudo -Hu hallporter` before the command"),
  });
});

test("readiness, the watchdog and the stop reach the notify socket, and a chat app's outage is shown but not fatal", async () => {
  const { daemon, telegram } = await prepareWorld();
  const socket = join(daemon.home, "notify");
  const listen = `import socket, sys
s = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM); s.bind(sys.argv[1]); print(flush=True)
while True: print(s.recv(4096).decode().replace("\\n", " "), flush=True)`;
  const listener = spawn("python3", ["-c", listen, socket]);
  onTestFinished(() => void listener.kill());
  let heard = "";
  await once(
    listener.stdout.on("data", (text) => (heard += text)),
    "data",
  );
  const pings = () => heard.split("WATCHDOG=1").length - 1;

  Object.assign(daemon.env, { NOTIFY_SOCKET: socket, WATCHDOG_USEC: "600000" });
  await daemon.start();
  await expect.poll(() => heard.trim()).toMatch(/^(?=.*READY=1)(?=.*STATUS=Running)/);
  await expect.poll(pings).toBeGreaterThan(2);
  await telegram.down();
  await expect.poll(() => heard).toContain("STATUS=Failing: telegram.");
  const before = pings();
  await expect.poll(pings).toBeGreaterThan(before);
  daemon.signal("SIGHUP");
  await expect.poll(() => daemon.log).toContain("The config was reloaded");
  expect(await daemon.stop()).toBe(0);
  await expect.poll(() => heard).toContain("STOPPING=1");
  expect(heard.match(/READY=1/g)).toHaveLength(1);
});

test("the watchdog is fed only while every essential task runs", () => {
  const channel = { policy: Detachable(Infinity), state: "failed" };
  expect(isSound([channel, { policy: Mandatory(5), state: "running" }])).toBe(true);
  expect(isSound([channel, { policy: Mandatory(5), state: "restarting" }])).toBe(false);
});
