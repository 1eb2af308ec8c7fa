/** What a recording's own bytes say of it. Platforms often give it no name, or a wrong one. Pure. */

const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^OggS/, "ogg"],
  [/^RIFF.{4}WAVE/s, "wav"],
  [/^.{4}ftyp/s, "m4a"],
  [/^fLaC/, "flac"],
  [/^.E\xdf\xa3/s, "webm"],
  [/^\xff[\xf1\xf9]/, "aac"],
  [/^(ID3|\xff[\xe0-\xff])/, "mp3"],
];
/** Opus counts its position at this rate, whatever was recorded. */
const OPUS_SAMPLES_A_SECOND = 48_000;
const PAGE_START = "OggS\0";
const POSITION_AT = 6;
const FIELD_BYTES = 24;

export function audioExtension(data: Buffer): string | undefined {
  return SIGNATURES.find(([signature]) => signature.test(data.toString("latin1", 0, 12)))?.[1];
}

/** Nothing unless it is Opus in Ogg, whose last page says how far it has come. */
export function opusSeconds(data: Buffer): number | undefined {
  if (audioExtension(data) !== "ogg" || !data.subarray(0, 64).includes("OpusHead")) return undefined;
  const at = data.lastIndexOf(PAGE_START) + POSITION_AT;
  const samples = at + 8 <= data.length ? Number(data.readBigInt64LE(at)) : 0;
  return samples > 0 ? samples / OPUS_SAMPLES_A_SECOND : undefined;
}

/** What an Opus, WAV or M4A file says of its length. Its sender can make it say anything. */
export function statedSeconds(data: Buffer): number | undefined {
  const extension = audioExtension(data);
  if (extension === "wav") {
    const bytesASecond = fieldsOf(data, "fmt ")?.readUInt32LE(16);
    return bytesASecond ? data.length / bytesASecond : undefined;
  }
  if (extension === "m4a") {
    const header = fieldsOf(data, "mvhd");
    // Only version 0 has these 32-bit fields. A file that was written as a stream says 0.
    const [ticksASecond, ticks] = header?.[4] === 0 ? [header.readUInt32BE(16), header.readUInt32BE(20)] : [];
    return ticks && ticksASecond ? ticks / ticksASecond : undefined;
  }
  return opusSeconds(data);
}

/** The start of a chunk, from its name on. */
function fieldsOf(data: Buffer, name: string): Buffer | undefined {
  const at = data.indexOf(name);
  return at >= 0 && at + FIELD_BYTES <= data.length ? data.subarray(at, at + FIELD_BYTES) : undefined;
}
