/** A real Dovecot with one user, in a folder of its own. Mail is delivered by writing it into the Maildir. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { freePort } from "../../support/free-port.ts";

export const LOGIN = { user: "porter@hallporter.test", pass: "correct horse battery" };

export interface Certificate {
  readonly cert: string;
  readonly key: string;
}

/** Dovecot will not read mail as root, so root runs it as nobody, in the way that an ordinary user would. */
const USER = process.getuid() === 0 ? "nobody" : userInfo().username;
const [uid, gid, group] = ["-u", "-g", "-gn"].map((flag) => String(execFileSync("id", [flag, USER])).trim());

const configFor = (folder: string, port: number, tlsPort: number) => `
base_dir = ${folder}/run
state_dir = ${folder}/run
log_path = ${folder}/log
listen = 127.0.0.1
protocols = imap
${tlsPort ? `ssl_cert = <${folder}/cert\nssl_key = <${folder}/key` : "ssl = no"}
default_internal_user = ${USER}
default_internal_group = ${group}
default_login_user = ${USER}
first_valid_uid = 1
first_valid_gid = 0
auth_failure_delay = 0
mail_location = maildir:${folder}/mail
mail_fsync = never
passdb {
  driver = passwd-file
  args = ${folder}/passwd
}
userdb {
  driver = static
  args = uid=${uid} gid=${gid} home=${folder}
}
service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
service imap-login {
  chroot =
  inet_listener imap {
    port = ${port}
  }
  inet_listener imaps {
    port = ${tlsPort}
  }
}
`;

export async function startDovecot(certificate?: Certificate) {
  const folder = fs.mkdtempSync(join(tmpdir(), "dovecot-"));
  const at = (...path: string[]) => join(folder, ...path);
  const own = (path: string) => fs.chownSync(path, Number(uid), Number(gid));
  const [port, tlsPort] = [await freePort(), certificate ? await freePort() : 0];
  const files = {
    ...certificate,
    config: configFor(folder, port, tlsPort),
    passwd: `${LOGIN.user}:{PLAIN}${LOGIN.pass}`,
  };
  for (const [name, text] of Object.entries({ ...files, log: "" })) fs.writeFileSync(at(name), text);
  for (const name of ["new", "cur", "tmp"]) fs.mkdirSync(at("mail", name), { recursive: true });
  for (const path of ["", ...fs.readdirSync(folder, { recursive: true })]) own(at(path));

  const options = { uid: Number(uid), gid: Number(gid), cwd: folder, env: {}, detached: true };
  const child = spawn("/usr/sbin/dovecot", ["-F", "-c", at("config")], {
    ...options,
    stdio: ["ignore", "ignore", "inherit"],
  });
  await once(child, "spawn");
  const exited = once(child, "exit");
  // Its own way of stopping takes a second.
  const kill = () => child.exitCode === null && process.kill(-child.pid, "SIGKILL");
  process.once("exit", kill);
  await expect.poll(() => child.exitCode ?? fs.readFileSync(at("log"), "utf8"), { interval: 5 }).toMatch("starting up");

  const started = Math.floor(Date.now() / 1000);
  let count = 0;
  return {
    port,
    tlsPort,
    /** Gives the file's name. Dovecot numbers mail in the order of these. */
    deliver(source: string | Buffer) {
      const name = `${started}.M${++count}P1.test`;
      fs.writeFileSync(at("mail/tmp", name), source);
      own(at("mail/tmp", name));
      fs.renameSync(at("mail/tmp", name), at("mail/new", name));
      return name;
    },
    /** Where a mail is now. */
    pathOf: (name: string) =>
      at(
        "mail",
        fs.readdirSync(at("mail"), { recursive: true }).find((path) => path.includes(name)),
      ),
    /** As a move to another server does: a new UIDVALIDITY, new UIDs, and new times of arrival. Disconnect first. */
    renumber() {
      const later = new Date(Date.now() + 2000);
      for (const path of fs.readdirSync(at("mail"), { recursive: true })) {
        if (/^dovecot(\.index|\.list|-uidlist)/.test(path)) fs.rmSync(at("mail", path));
        else if (path.includes(".test")) fs.utimesSync(at("mail", path), later, later);
      }
      fs.writeFileSync(at("mail/dovecot-uidlist"), `3 V${++count} N1\n`);
      own(at("mail/dovecot-uidlist"));
    },
    async close() {
      process.off("exit", kill);
      kill();
      await exited;
      fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
