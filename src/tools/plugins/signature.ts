/**
 * `CODE.sig` is a line of base64, the signature, and then the JSON that was signed: the command line and the inventory.
 * Denkeeper's is the 64 bytes alone, made over one file's content.
 */
import { type KeyObject, sign, verify } from "node:crypto";
import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { Refusal } from "../../config/refusal.ts";
import { describeCommandLine, entryPointOf, signatureOf, toPortable, type Word } from "./command-line.ts";
import { differenceOf, takeInventory } from "./inventory.ts";
import type { TrustedKey } from "./keys.ts";

const BARE_BYTES = 64;
const MAX_SIGNATURE_MIB = 32;
/** Signed in front of the statement, so that our signatures are good for nothing else. */
const CONTEXT = Buffer.from("hallporter plugin 1\0");
const SIGN_AGAIN = "Put back what was signed, or sign it again with `hallporter plugin sign`.";

const statementSchema = z.strictObject({
  command: z.array(z.union([z.string(), z.strictObject({ file: z.string() })])),
  files: z.array(z.tuple([z.string(), z.string()])),
});

export interface Check {
  readonly code: string;
  /** With none, only the files are checked. */
  readonly words: readonly Word[] | undefined;
  readonly keys: readonly TrustedKey[];
  /** Where to leave what was checked, so that no later change can reach it. */
  readonly copy?: string;
  readonly signal: AbortSignal;
}

export interface Verified {
  /** The file of the key that fits. */
  readonly signer: string;
  /** Denkeeper's signatures cover none. */
  readonly commandLine: string | undefined;
}

export async function signCode(
  code: string,
  words: readonly Word[],
  key: KeyObject,
  signal: AbortSignal,
): Promise<void> {
  const command = toPortable(words, code);
  if (command.every((word) => typeof word === "string"))
    throw new Refusal(`That command line names nothing in ${code}. Give the path of its program or script.`);
  const files = [...(await takeInventory(code, signal))];
  const statement = Buffer.from(`${JSON.stringify({ command, files } satisfies z.input<typeof statementSchema>)}\n`);
  const signature = sign(null, Buffer.concat([CONTEXT, statement]), key);
  await writeFile(signatureOf(code), fileOf(signature, statement));
}

function fileOf(signature: Buffer, statement: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`${signature.toString("base64")}\n`), statement]);
}

/** Throws a `Refusal` that says what differs. */
export async function verifyCode(check: Check): Promise<Verified> {
  const { code, words, keys, copy, signal } = check;
  const file = signatureOf(code);
  const stats = await stat(file).catch(() => undefined);
  if (!stats?.isFile())
    throw new Refusal(`There is no signature at ${file}. Make one with \`hallporter plugin sign\`.`);
  if (stats.size > MAX_SIGNATURE_MIB * 2 ** 20)
    throw new Refusal(`${file} is over ${MAX_SIGNATURE_MIB} MiB, so it is no signature. ${SIGN_AGAIN}`);
  const content = await readFile(file);
  if (content.length === BARE_BYTES) return verifyBare(content, check);

  const statement = content.subarray(content.indexOf("\n") + 1);
  const signature = Buffer.from(content.toString("latin1", 0, content.length - statement.length), "base64");
  // Decoding forgives stray characters, and we do not.
  const signer =
    content.equals(fileOf(signature, statement)) && signerOf(Buffer.concat([CONTEXT, statement]), signature, keys);
  if (!signer)
    throw new Refusal(`${file} is damaged, or not made by a trusted key. Add its signer to security.trusted_keys.`);

  const { command, files } = statementSchema.parse(JSON.parse(statement.toString()));
  const difference = differenceOf(new Map(files), await takeInventory(code, signal, copy));
  if (difference)
    throw new Refusal(`${join(code, difference.name)} was ${difference.verb} after signing. ${SIGN_AGAIN}`);
  const commandLine = describeCommandLine(command, code);
  if (words && !isDeepStrictEqual(command, toPortable(words, code)))
    throw new Refusal(`Its command line is not the one that was signed, \`${commandLine}\`. ${SIGN_AGAIN}`);
  return { signer, commandLine };
}

async function verifyBare(signature: Buffer, { code, words, keys, copy, signal }: Check): Promise<Verified> {
  const isFolder = (await takeInventory(code, signal, copy)).get(".") === "folder";
  if (isFolder || (words && entryPointOf(words) !== code))
    throw new Refusal(
      `${signatureOf(code)} covers one file, and that is not what runs. Use \`hallporter plugin sign\`.`,
    );
  const signer = signerOf(await readFile(copy ?? code), signature, keys);
  if (signer) return { signer, commandLine: undefined };
  throw new Refusal(`${code} was changed after signing, or its signer is not in security.trusted_keys. ${SIGN_AGAIN}`);
}

function signerOf(message: Buffer, signature: Buffer, keys: readonly TrustedKey[]): string | undefined {
  return keys.find(({ key }) => verify(null, message, key, signature))?.file;
}
