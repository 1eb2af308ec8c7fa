/** The files that make Hallporter a service. Pure. */
import { Refusal } from "../config/refusal.ts";

export const SYSTEM_ACCOUNT = "hallporter";
export const LAUNCHD_LABEL = "hallporter";

/** Every path is absolute: a service has no shell, and none of a version manager's settings. */
export interface Installation {
  readonly node: string;
  readonly program: string;
  readonly home: string;
  /** Only if it is not the usual one. */
  readonly config?: string | undefined;
  readonly path: string;
}

const EVERY_UNIT = `Type=notify
# systemd-notify speaks for the daemon.
NotifyAccess=all
WatchdogSec=120
ExecReload=/bin/sh -c 'kill -HUP "$$MAINPID"'
Restart=on-failure
RestartSec=5
# A config that is wrong stays wrong.
RestartPreventExitStatus=78
TimeoutStartSec=15min
# The daemon lets running turns finish, and ends its own children.
KillMode=mixed
TimeoutStopSec=90
# A browser that runs out of memory costs one tool call.
OOMPolicy=continue
SyslogIdentifier=hallporter
UMask=0077
NoNewPrivileges=yes
LockPersonality=yes
RestrictRealtime=yes`;

const HARDENING = `User=${SYSTEM_ACCOUNT}
Group=${SYSTEM_ACCOUNT}
StateDirectory=${SYSTEM_ACCOUNT}
StateDirectoryMode=0700
# Only the state directory can be written. Add others with ReadWritePaths= in \`systemctl edit hallporter\`.
ProtectSystem=strict
ProtectHome=yes
PrivateTmp=yes
PrivateDevices=yes
ProtectProc=invisible
ProtectClock=yes
ProtectControlGroups=yes
ProtectKernelModules=yes
CapabilityBoundingSet=
RemoveIPC=yes
SystemCallArchitectures=native
# The sandbox and the browser confine themselves with namespaces, mounts and seccomp. They cannot mount a /proc of
# their own if ours is partly covered, so ProtectKernelTunables, ProtectKernelLogs and ProtectHostname stay off.
# So does RestrictSUIDSGID, which takes away the openat2 that bubblewrap 0.12 needs.
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
SystemCallFilter=@system-service @mount @pkey seccomp mincore
SystemCallFilter=landlock_create_ruleset landlock_add_rule landlock_restrict_self
SystemCallErrorNumber=EPERM`;

export function systemdUnit(installation: Installation, scope: "user" | "system"): string {
  const environment = Object.entries(variablesOf(installation)).map(
    ([name, value]) => `Environment=${quoted(`${name}=${value}`)}`,
  );
  const isSystem = scope === "system";
  return `[Unit]
Description=Hallporter: your own AI agents in your chat apps
${isSystem ? "Wants=network-online.target\nAfter=network-online.target\n" : ""}# Never give up: a disk that is full today may have room tomorrow.
StartLimitIntervalSec=0

[Service]
ExecStart=${quoted(installation.node)} ${quoted(installation.program).replaceAll("$", "$$$$")} serve
${[...environment, EVERY_UNIT, ...(isSystem ? [HARDENING] : [])].join("\n")}

[Install]
WantedBy=${isSystem ? "multi-user.target" : "default.target"}
`;
}

export function launchdPlist(installation: Installation, logFile: string): string {
  const string = (text: string): string =>
    `<string>${text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</string>`;
  const environment = Object.entries(variablesOf(installation)).map(
    ([name, value]) => `    <key>${name}</key>${string(value)}`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(LAUNCHD_LABEL)}
  <key>ProgramArguments</key>
  <array>${[installation.node, installation.program, "serve"].map(string).join("")}</array>
  <key>EnvironmentVariables</key>
  <dict>
${environment.join("\n")}
  </dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <key>ThrottleInterval</key><integer>30</integer>
  <key>ExitTimeOut</key><integer>90</integer>
  <key>Umask</key><integer>63</integer>
  <key>StandardOutPath</key>${string(logFile)}
  <key>StandardErrorPath</key>${string(logFile)}
</dict>
</plist>
`;
}

/** Reads back the programs and the PATH from what one of the two wrote. */
export function installationIn(text: string): Pick<Installation, "node" | "program" | "path"> {
  const fromXml = (word: string): string => word.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const fromUnit = (word: string): string => word.replace(/\\(.)|%(%)|\$(\$)/g, "$1$2$3");
  const [start, path, decode] = text.startsWith("<?xml")
    ? [/<array><string>(.*?)<\/string><string>(.*?)</, /PATH<\/key><string>(.*?)</, fromXml]
    : [/^ExecStart="(.*?)" "(.*)" serve$/m, /^Environment="PATH=(.*)"$/m, fromUnit];
  const [, node = "", program = ""] = start.exec(text) ?? [];
  return { node: decode(node), program: decode(program), path: decode(path.exec(text)?.[1] ?? "") };
}

function variablesOf({ home, config, path }: Installation): Record<string, string> {
  return { HALLPORTER_HOME: home, ...(config && { HALLPORTER_CONFIG: config }), PATH: path };
}

function quoted(word: string): string {
  if (/\p{Cc}/u.test(word)) throw new Refusal(`${JSON.stringify(word)} holds a control character. Use another path.`);
  return `"${word.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}
