/** The built dashboard in a real Chromium, against the real daemon. */
import axe from "axe-core";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { freePort } from "../support/free-port.ts";

/** If any of it became markup, the page would hold an element of this class. */
export const HOSTILE = '<img class="pwn" src=x onerror=alert(1)>';

/** Starts one browser for the file, and gives the function that opens a daemon's dashboard in it. */
export function useBrowser() {
  let browser: Browser;
  const open = Object.assign(async (daemon) => visit(browser, await daemon.apiUrl(), daemon), { cdpUrl: "" });
  beforeAll(async () => {
    // A daemon's own `browser` tool can use it too, which spares a start.
    const port = await freePort();
    const args = [`--remote-debugging-port=${port}`];
    browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args });
    open.cdpUrl = `http://127.0.0.1:${port}`;
  });
  afterAll(() => browser.close());
  return open;
}

async function visit(browser: Browser, origin: string, daemon) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, locale: "en-GB" });
  context.setDefaultTimeout(20_000);
  const page = await context.newPage();
  const mishaps: string[] = [];
  page.on("pageerror", (error) => mishaps.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && mishaps.push(message.text()));
  page.on(
    "request",
    (request) => new URL(request.url()).origin !== origin && mishaps.push(`asked for ${request.url()}`),
  );
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") console.log(await page.locator("body").innerText());
    await context.close();
    expect(mishaps).toEqual([]);
  });

  const loaded = () => page.waitForFunction(() => document.querySelector("h1") && !document.querySelector(".waiting"));
  /** Within the dialog, while one is open. */
  const front = () => page.locator("dialog[open], body:not(:has(dialog[open]))");
  return {
    page,
    origin,
    async logIn() {
      const { url } = await daemon.control.json("POST", "/api/v1/logins/link");
      await page.goto(url);
      await loaded();
      return url;
    },
    async open(path: string) {
      await page.evaluate(async (hash) => {
        location.hash = hash;
        await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      }, `#/${path}`);
      await loaded();
    },
    loaded,
    press: (name: string) => front().getByRole("button", { name, exact: true }).click(),
    fill: (label: string, text: string) => front().getByLabel(label).first().fill(text),
    sees: (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    /** Serious accessibility findings, markup that got in, and a page that is wider than its window. */
    async flaws(): Promise<string[]> {
      // Evaluated by the debugger, since the page's policy would refuse a script tag.
      if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
      return page.evaluate(async () => {
        const { violations } = await window.axe.run({ resultTypes: ["violations"], preload: false });
        return [
          ...violations
            .filter(({ impact }) => impact === "serious" || impact === "critical")
            .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
          ...(document.querySelector(".pwn") ? ["hostile text became markup"] : []),
          ...(document.documentElement.scrollWidth > innerWidth ? ["it scrolls sideways"] : []),
        ].map((flaw) => `${location.hash}: ${flaw}`);
      });
    },
  };
}
