import type { Frame, Locator, Page } from "playwright-core";
import { Refusal } from "../../config/refusal.ts";
import { type Control, filledFields, type Node, parseTree, renderSnapshot } from "./snapshot.ts";

const FIELD_MS = 5000;

/**
 * The numbers by which a model names elements. An element keeps its number while its role and label stay the same, and
 * no number is given twice, so an old one can never mean something else.
 */
export class Refs {
  readonly #controls = new WeakMap<Page, ReadonlyMap<number, Control>>();
  #latest = 0;

  async snapshot(page: Page, signal: AbortSignal): Promise<string> {
    await Promise.allSettled(page.frames().map(wakeIfEmpty));
    const tree = parseTree(await page.ariaSnapshotJSON({ mode: "ai", signal }));
    await Promise.all(filledFields(tree).map((field) => maskIfPassword(page, field)));
    const keyOf = ({ handle, description }: Control): string => `${handle} ${description}`;
    const known = new Map(Array.from(this.#controls.get(page) ?? [], ([ref, control]) => [keyOf(control), ref]));
    const controls = new Map<number, Control>();
    this.#controls.set(page, controls);
    return renderSnapshot(tree, (control) => {
      const ref = known.get(keyOf(control)) ?? ++this.#latest;
      controls.set(ref, control);
      return ref;
    });
  }

  /** As of the latest snapshot. */
  get(page: Page, ref: number): Control {
    const control = this.#controls.get(page)?.get(ref);
    if (!control) throw new Refusal(`Ref ${ref} is not on the page any more. Take a new snapshot, and use its refs.`);
    return control;
  }

  /** Looks at the page again, so that a button that has changed its label since it was approved is not pressed. */
  async locate(page: Page, ref: number, signal: AbortSignal): Promise<Locator> {
    await this.snapshot(page, signal);
    return page.locator(`aria-ref=${this.get(page, ref).handle}`);
  }
}

/** Playwright waits for every frame's document. A lazy or stalled frame has none, until its parent asks for it. */
async function wakeIfEmpty(frame: Frame): Promise<void> {
  if (frame.url()) return;
  await using element = await frame.frameElement();
  await element.evaluate((holder) => void holder.contentWindow.document);
}

/** The tree holds a password as plainly as every other value. A field that has gone since is taken for one. */
async function maskIfPassword(page: Page, field: Node): Promise<void> {
  const type = page.locator(`aria-ref=${field.ref}`).getAttribute("type", { timeout: FIELD_MS });
  if ((await type.catch(() => "password"))?.toLowerCase() === "password") field.text = "••••";
}
