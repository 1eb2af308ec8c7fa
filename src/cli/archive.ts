/** `hallporter import` and `hallporter export`. */

import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { ConfigLocation } from "../config/paths.ts";
import type { Tally } from "../memory/recall/archive.ts";
import { readArchive } from "../memory/recall/archive-format.ts";
import { toError } from "../supervisor/outcome.ts";
import { Control } from "./control/control.ts";
import { reachDaemon } from "./control/reach-daemon.ts";
import { progressLine } from "./progress.ts";
import { Spool } from "./spool.ts";

const NUMBERS = new Intl.NumberFormat("en");

/** The whole file is checked before any of it is sent. */
export async function importFile(location: ConfigLocation, file: string, agent: string): Promise<void> {
  using progress = progressLine();
  using spool = new Spool();
  // Whether a time is valid does not depend on the zone, and the daemon reads each again on its own clock.
  await spool.fill(readArchive(bytesOf(file), "UTC"), (lines) => progress.show(`Checked ${number(lines)} lines`));

  const control = new Control(location);
  await using _daemon = await reachDaemon(location, control);
  const path = `/api/v1/import?${new URLSearchParams({ agent })}`;
  let [sent, added, known, differing] = [0, 0, 0, 0];
  for (const batch of spool.batches()) {
    const tally = await control.json<Tally>("POST", path, Buffer.from(batch.join("\n"))).catch((error: unknown) => {
      if (sent === 0) throw error;
      throw new Error(
        `The import stopped after ${number(sent)} messages. Run it again to go on. ${toError(error).message}`,
      );
    });
    [sent, added, known, differing] = [
      sent + batch.length,
      added + tally.added,
      known + tally.known,
      differing + tally.differing,
    ];
    progress.show(`Stored ${number(sent)} of ${number(spool.size)} messages`);
  }
  progress[Symbol.dispose]();
  console.log(
    `Imported ${number(added)} messages for ${agent}.${known > 0 ? ` ${number(known)} were there already.` : ""}`,
  );
  if (differing > 0)
    console.log(
      `${number(differing)} were left out, since another text has their session and id. Rename those sessions to add them.`,
    );
}

export async function exportFile(location: ConfigLocation, file: string | undefined, agent = ""): Promise<void> {
  const control = new Control(location);
  await using _daemon = await reachDaemon(location, control);
  const lines = await control.open("GET", `/api/v1/export?${new URLSearchParams({ agent })}`);
  try {
    if (file && file !== "-") await pipeline(lines, createWriteStream(file, { mode: 0o600 }));
    else await pipeline(lines, process.stdout, { end: false });
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "EPIPE") return;
    throw new Error(
      `The export is not complete: ${toError(error).message}. Check the path, and that Hallporter is running.`,
    );
  }
}

async function* bytesOf(file: string): AsyncGenerator<Buffer> {
  try {
    yield* file === "-" ? process.stdin : createReadStream(file);
  } catch (error) {
    throw new Error(`Cannot read ${file}: ${toError(error).message}. Check the path.`);
  }
}

function number(count: number): string {
  return NUMBERS.format(count);
}
