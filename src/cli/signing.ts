import { existsSync, mkdirSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { loadConfig } from "../config/load.ts";
import { type ConfigLocation, resolvePath } from "../config/paths.ts";
import { Refusal } from "../config/refusal.ts";
import { describeCommandLine, readCommandLine, signatureOf, toPortable } from "../tools/plugins/command-line.ts";
import { newKeyPair, readKey, readTrustedKeys } from "../tools/plugins/keys.ts";
import { signCode, verifyCode } from "../tools/plugins/signature.ts";
import { isWithin } from "../tools/workspace.ts";

/** Ctrl-C ends the process, and there is nothing to put away. */
const { signal } = new AbortController();

export function keygen(name: string, folder: string): void {
  const [secretFile, publicFile] = [resolve(folder, `${name}.key`), resolve(folder, `${name}.pub`)];
  const taken = [secretFile, publicFile].find((file) => existsSync(file));
  if (taken) throw new Refusal(`${taken} exists, and was left alone. Choose another name.`);
  const { privateKey, publicKey } = newKeyPair();
  mkdirSync(folder, { recursive: true });
  writeFileSync(secretFile, privateKey, { mode: 0o600, flag: "wx" });
  writeFileSync(publicFile, publicKey, { flag: "wx" });
  console.log(`Sign with ${secretFile}, and keep it to yourself.\nAdd ${publicFile} to security.trusted_keys.`);
}

export async function sign(path: string, command: readonly string[], keyFile: string): Promise<void> {
  const [code, key] = [existing(path), readKey(keyFile, "private")];
  if (isWithin(realpathSync(code), realpathSync(keyFile)))
    throw new Refusal(`${keyFile} is inside the plugin, and would be given away with it. Move it out.`);
  if (command.length === 0 && statSync(code).isDirectory())
    throw new Refusal(`Say what starts it, such as: -- node ${join(path, "server.mjs")}`);
  // Paths are relative to the folder of `file`, which is to be the current one.
  const words = readCommandLine(command.length > 0 ? command : [code], { file: resolve("-") });
  await signCode(code, words, key, signal);
  console.log(`Wrote ${signatureOf(code)}, for: ${describeCommandLine(toPortable(words, code), code)}`);
}

export async function verify(path: string, given: string[] | undefined, location: ConfigLocation): Promise<void> {
  const code = existing(path);
  const files = given ?? loadConfig(location, process.env).security.trusted_keys.map((it) => resolvePath(location, it));
  if (files.length === 0) throw new Refusal("security.trusted_keys is empty. Name a public key with --key.");
  const { signer, commandLine } = await verifyCode({ code, words: undefined, keys: readTrustedKeys(files), signal });
  console.log(`${code} is as ${signer} signed it, for: ${commandLine ?? "any arguments"}`);
}

function existing(path: string): string {
  if (!existsSync(path)) throw new Refusal(`There is no file or folder ${path}. Check the path.`);
  return resolve(path);
}
