import { readdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { toModelImage } from "../../llm/images.ts";
import { replaceFile } from "../files/safe-file.ts";
import type { ToolOutput } from "../tool.ts";
import type { Workspace } from "../workspace.ts";
import type { Session } from "./session.ts";

/** Providers take no more. */
const MAX_SIDE_PIXELS = 8000;
const MAX_KEPT = 50;

export interface Shot {
  readonly workspace: Workspace;
  /** Greater for each later one. */
  readonly id: number;
  readonly fullPage: boolean;
}

/** It is kept among the conversation's received files, which no other conversation can read. */
export async function screenshot(
  { page, settings }: Session,
  signal: AbortSignal,
  { workspace, id, fullPage }: Shot,
): Promise<ToolOutput> {
  const side = Math.floor(MAX_SIDE_PIXELS / settings.scale);
  const clip = { x: 0, y: 0, width: settings.viewport_width, height: side };
  const data = await page.screenshot({ type: "jpeg", quality: 85, fullPage, clip, signal });
  const path = join(workspace.received, `screenshot-${id}.jpg`);
  const real = workspace.resolve(path);
  await replaceFile(real, data);
  await prune(dirname(real));

  const image = await toModelImage(data);
  const saved = image ? "The screenshot is saved." : "The screenshot is saved, but is too large for you to see.";
  return { text: `${saved} To send it, write [IMAGE:${path}] in your reply.`, images: image ? [image] : [] };
}

async function prune(folder: string): Promise<void> {
  const oldestFirst = (await readdir(folder))
    .filter((name) => /^screenshot-\d+\.jpg$/.test(name))
    .sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  for (const name of oldestFirst.slice(0, -MAX_KEPT)) await rm(join(folder, name), { force: true });
}
