/** Ed25519 keys in PEM files: the standard kinds, which OpenSSL reads and writes too, and Denkeeper's. */
import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { Refusal } from "../../config/refusal.ts";
import { readTextFile } from "../../config/text-file.ts";

export interface TrustedKey {
  readonly file: string;
  readonly key: KeyObject;
}

const KEY_BYTES = 32;

/** Denkeeper's files hold the bare key. The `header` in front of it makes that the standard DER. */
const KINDS = {
  public: {
    header: "302a300506032b6570032100",
    fromDer: (key: Buffer) => createPublicKey({ key, format: "der", type: "spki" }),
  },
  private: {
    header: "302e020100300506032b657004220420",
    fromDer: (key: Buffer) => createPrivateKey({ key, format: "der", type: "pkcs8" }),
  },
};

export function newKeyPair(): { publicKey: string; privateKey: string } {
  return generateKeyPairSync("ed25519", {
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  });
}

export function readKey(file: string, kind: keyof typeof KINDS): KeyObject {
  const pem = readTextFile(file);
  if (pem === undefined) throw new Refusal(`There is no ${kind} key at ${file}. Check the path.`);
  const key = parseKey(pem, kind);
  if (key?.asymmetricKeyType === "ed25519") return key;
  throw new Refusal(`${file} is not an Ed25519 ${kind} key. \`hallporter plugin keygen\` makes a pair.`);
}

export function readTrustedKeys(files: readonly string[]): TrustedKey[] {
  return files.map((file) => ({ file, key: readKey(file, "public") }));
}

function parseKey(pem: string, kind: keyof typeof KINDS): KeyObject | undefined {
  const { header, fromDer } = KINDS[kind];
  const block = new RegExp(`-----BEGIN (DENKEEPER ED25519 )?${kind.toUpperCase()} KEY-----([^-]+)`);
  const [, isBare, base64 = ""] = block.exec(pem) ?? [];
  const bytes = Buffer.from(base64, "base64");
  try {
    // Go's private key is the seed, followed by the public key.
    return fromDer(isBare ? Buffer.concat([Buffer.from(header, "hex"), bytes.subarray(0, KEY_BYTES)]) : bytes);
  } catch {
    return undefined;
  }
}
