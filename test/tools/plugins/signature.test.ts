import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findSignedCode, readCommandLine } from "../../../src/tools/plugins/command-line.ts";
import { readKey, readTrustedKeys } from "../../../src/tools/plugins/keys.ts";
import { signCode, verifyCode } from "../../../src/tools/plugins/signature.ts";
import { Install } from "../../support/install.ts";
import { denkeeperKeys } from "./denkeeper.ts";

const { signal } = new AbortController();
const LINE = ["node", "p/main.js", "--safe"];

function bench() {
  const install = new Install();
  const at = (name) => join(install.home, name);
  const pair = denkeeperKeys();
  const key = readKey(install.write("me.key", pair.key), "private");
  const keys = readTrustedKeys([install.write("me.pub", pair.pub)]);
  const wordsOf = (line) => readCommandLine(line, { file: at("config.toml") });
  install.write("p/main.js", "run()");
  install.write("p/lib/a.js", "help()");
  symlinkSync("lib/a.js", at("p/link"));
  return {
    install,
    at,
    pair,
    sign: (code = "p", line = LINE) => signCode(at(code), wordsOf(line), key, signal),
    /** As the daemon does it. */
    verify: (line = LINE, more = {}) =>
      verifyCode({ code: findSignedCode(wordsOf(line)), words: wordsOf(line), keys, signal, ...more }),
  };
}

test("every byte of the code and of the signature counts", async () => {
  const { at, sign, verify } = bench();
  await sign();
  for (const name of ["p/main.js", "p/lib/a.js", "p.sig"]) {
    const original = readFileSync(at(name));
    for (const [index, byte] of original.entries()) {
      writeFileSync(at(name), original.with(index, byte ^ 1));
      await expect(verify(), `${name} at ${index}`).rejects.toThrow(name);
    }
    writeFileSync(at(name), original);
  }
  expect(await verify()).toEqual({ signer: at("me.pub"), commandLine: `node ${at("p/main.js")} --safe` });
});

test.each([
  ["p/lib/b.js was added", (at) => writeFileSync(at("p/lib/b.js"), "")],
  ["p/.hidden was added", (at) => mkdirSync(at("p/.hidden"))],
  ["p/main.js.sig was added", (at) => cpSync(at("p.sig"), at("p/main.js.sig"))],
  ["p/link was removed", (at) => rmSync(at("p/link"))],
  ["p/main.js was changed", (at) => chmodSync(at("p/main.js"), 0o755)],
  ["p/link was changed", (at) => [rmSync(at("p/link")), symlinkSync("main.js", at("p/link"))]],
  ["p/out is a link that is broken or leads out", (at) => symlinkSync("../me.pub", at("p/out"))],
  ["p/pipe is not a file", (at) => execFileSync("mkfifo", [at("p/pipe")])],
  ["p.sig is damaged", (at) => writeFileSync(at("p.sig"), "")],
])("a folder is refused when %s", async (message, change) => {
  const { at, sign, verify } = bench();
  await sign();
  change(at);
  await expect(verify()).rejects.toThrow(message);
});

test("the command line is signed, and the place where the plugin is installed is not", async () => {
  const { at, sign, verify } = bench();
  await sign();
  for (const line of [
    ["node", "p/main.js", "--sale"],
    ["node", "p/main.js"],
    ["node", "p/lib/a.js", "--safe"],
    ["node", "--inspect", "p/main.js", "--safe"],
    ["sh", "p/main.js", "--safe"],
  ]) {
    await expect(verify(line)).rejects.toThrow("not the one that was signed");
  }
  await expect(verify(LINE, { keys: [] })).rejects.toThrow("security.trusted_keys");
  await expect(sign("p", ["node", "other.js"])).rejects.toThrow("names nothing in");
  for (const end of ["", ".sig"]) renameSync(at(`p${end}`), at(`q${end}`));
  expect(await verify(["node", at("q/main.js"), "--safe"])).toMatchObject({ signer: at("me.pub") });
});

test("a Denkeeper signature is good for the one file that runs", async () => {
  const { install, pair, verify } = bench();
  install.write("p/main.js.sig", pair.sign("run()"));
  for (const line of [["p/main.js", "-v"], LINE]) expect(await verify(line)).toHaveProperty("commandLine", undefined);
  await expect(verify(["node", "p/lib/a.js", "p/main.js"])).rejects.toThrow("that is not what runs");
  install.write("p/main.js", "ruN()");
  await expect(verify()).rejects.toThrow("was changed after signing");
});

test("a key of the wrong kind is named", () => {
  const { at, install } = bench();
  expect(() => readKey(at("me.key"), "public")).toThrow("me.key is not an Ed25519 public key");
  expect(() => readKey(at("me.pub"), "private")).toThrow("me.pub is not an Ed25519 private key");
  expect(() => readKey(install.write("cut.pub", "-----BEGIN PUBLIC KEY-----\nMCow"), "public")).toThrow("is not an");
  expect(() => readKey(at("none.pub"), "public")).toThrow("There is no public key at");
});
