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
