/** Keys and signatures as Denkeeper writes them: Go's bare bytes in PEM, and 64 bytes over a file's content. */
import { generateKeyPairSync, sign } from "node:crypto";

export function denkeeperKeys() {
  const { privateKey } = generateKeyPairSync("ed25519");
  const { d, x } = privateKey.export({ format: "jwk" });
  const pem = (kind, ...parts) => {
    const base64 = Buffer.concat(parts.map((part) => Buffer.from(part, "base64url"))).toString("base64");
    const label = `DENKEEPER ED25519 ${kind} KEY`;
    return `-----BEGIN ${label}-----\n${base64.replace(/.{64}/g, "$&\n")}\n-----END ${label}-----\n`;
  };
  return {
    pub: pem("PUBLIC", x),
    key: pem("PRIVATE", d, x),
    sign: (text) => sign(null, Buffer.from(text), privateKey),
  };
}
