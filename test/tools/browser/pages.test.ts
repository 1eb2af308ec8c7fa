/** The tool in a real Chromium. Starting one is costly, so each test goes a long way. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { imageSize } from "image-size";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test, vi } from "vitest";
import { freePort } from "../../support/free-port.ts";
import { website } from "../../support/tools.ts";
import { EXECUTABLE, refIn, rig } from "./rig.ts";

vi.setConfig({ testTimeout: 180_000 });

const redirect = (location) => (response) => response.writeHead(302, { location }).end();
const script = (script) => ({ action: "evaluate", script });

const SHOP = `<title>Shop</title><h1>Tea</h1><p>Fresh <b>green</b> tea, see <a href="next">the list</a> for more.</p>
  <p hidden>Not shown</p><img alt="A pot" width=9 height=9>
  <table><tr><th>Sort<th>Price<tr><td>Sencha<td>4</table>
  <label>Name <input required></label><input type=password placeholder=PIN>
  <label><input type=checkbox> Gift</label>
  <select aria-label=Size><option>Small<option value=l>Large</select>
  <div style="cursor:pointer" onclick="this.textContent = confirm('Sure?') ? 'Ordered' : 'Dropped'">Order</div>
  <button id=fickle onclick="document.title = 'pressed'">Cancel</button>
  <a href="/next" target=_blank>Pop</a><a href="/file">Save</a>
  <form method=post action=/pay><button>Pay</button></form>
  <div id=host></div><iframe src="FRAME"></iframe><iframe src=/never></iframe><div style="height:9000px"></div>
  <iframe loading=lazy src=/never></iframe>
  <script>host.attachShadow({ mode: "open" }).innerHTML = '<button onclick="this.textContent = 1 + 1">Shaded</button>'</script>`;

test("a page is read and used, through frames and shadow DOM, and one that hangs costs only its session", async () => {
  const framed = await website({ "/": "<input aria-label=Card>" });
  const otherSite = framed.host.replace("127.0.0.1", "localhost");
  const payments = [];
  const site = await website({
    "/": SHOP.replace("FRAME", `http://${otherSite}`),
    "/next": "<title>Next</title>The list",
    "/links": '<a href="next">the list</a>',
    "/long": Array.from({ length: 150 }, (_, line) => `<p>This is line ${line}.`).join(""),
    "/disguised": (response) => redirect(`http://bank.example@${site.host}/next`)(response),
    "/never": () => {},
    "/file": (response) => response.writeHead(200, { "content-disposition": "attachment" }).end("data"),
    "/pay": (response, { method }) => response.end(`Paid by ${payments.push(method) && method}`),
  });
  const settings = { snapshot_chars: 2000, viewport_width: 400, viewport_height: 300, scale: 2, max_pages: 2 };
  const { visitor, config } = rig({ allowed_domains: [site.host, otherSite], ...settings });
  const { use, prepare, run } = visitor("ann");

  // Reads that the executor starts together still happen in order.
  const together = [await prepare({ url: site.url }), await prepare({ action: "get_title" })];
  const [{ text: page }, { text: title }] = await Promise.all(together.map((call) => run(call)));
  expect(title).toBe("Shop");
  expect(page.replace(site.url, "SITE")).toMatchInlineSnapshot(`
    "Shop
    SITE/

    # Tea
    Fresh green tea, see [1] link "the list" for more.
    img "A pot"
    Sort | Price
    Sencha | 4
    [2] textbox "Name" (required)
    [3] textbox "PIN"
    [4] checkbox "Gift"
    [5] combobox "Size" = "Small" of "Small", "Large"
    [6] clickable "Order" [7] button "Cancel" [8] link "Pop" [9] link "Save" [10] button "Pay" [11] button "Shaded"
    [12] textbox "Card""
  `);
  const on = (description, action = "click", more = {}) => ({ action, ref: refIn(page, description), ...more });

  expect(await prepare(on('textbox "Card"', "type", { text: "4242" }))).toMatchObject({
    effect: "execute",
    preview: { text: `Type in textbox "Card"\non http://${otherSite}/\n\n4242` },
    subject: `clicks and typing on ${otherSite}`,
  });
  await use(on('textbox "Card"', "type", { text: "4242" }));
  await use(on('textbox "PIN"', "type", { text: "9876" }));
  await use(on('combobox "Size"', "type", { text: "Large" }));
  await use(on('checkbox "Gift"'));
  await use(on('button "Shaded"'));
  const used = await use(on('clickable "Order"'));
  for (const words of [
    '"Card" = "4242"',
    '"Size" = "Large"',
    '"Gift" (checked)',
    'button "2"',
    "Ordered",
    '"Sure?", and was accepted',
  ])
    expect(used).toContain(words);

  expect(used).toContain('"PIN" = "••••"');

  // What was approved under one label is not pressed under another.
  const approved = await prepare(on('button "Cancel"'));
  await use(script("fickle.textContent = 'Buy'"));
  await expect(run(approved)).rejects.toThrow("Take a new snapshot");
  expect(await use(script("async () => ({ title: document.title })"))).toBe('{"title":"Shop"}');
  expect(await use(script("absent()"))).toMatch(/^Error: ReferenceError: absent is not defined$/);
  expect(await use(script("'x'.repeat(1e6)"))).toMatch(/^"x{1999}\n\[Cut/);

  const sizeOf = async (args) => imageSize(Buffer.from((await run(await prepare(args))).images[0].base64, "base64"));
  expect(await sizeOf({ action: "screenshot" })).toMatchObject({ width: 800, height: 600 });
  expect(await sizeOf({ action: "screenshot", full_page: true })).toMatchObject({ width: 800, height: 8000 });
  expect(await use({ action: "scroll", direction: "down" })).toMatch(/^Scrolled\. The view begins at \d+ of 9\d{3} px/);

  /** What a click sets off may be told in its own result, or in a later one. */
  const told = async (args, words) => {
    let text = await use(args);
    await expect
      .poll(async () => (text += text.includes(words) ? "" : await use({ action: "get_url" })))
      .toContain(words);
  };
  // The link has to be scrolled back into view, to where the other site's frame just was.
  await told(on('link "Save"'), "A download was refused");
  await told(on('link "Pop"'), "A new tab opened");
  await told(script("void open('/long')"), "too many tabs");
  expect(await use({ action: "back" })).toMatch(/^Shop\n/);

  await use(on('button "Pay"'));
  expect(await use({ action: "wait", text: "paid by post" })).toContain("Paid by POST");
  expect(await use({ action: "refresh" })).toContain("Paid by GET");
  expect(payments).toEqual(["POST", "GET"]);
  expect(await use(on('link "the list"', "navigate"))).toContain("Take a new snapshot");
  const again = await use({ url: `${site.url}/links` });
  expect(await use({ action: "navigate", ref: refIn(again, 'link "the list"') })).toBe(
    `Next\n${site.url}/next\n\nThe list`,
  );
  expect(await use({ url: `${site.url}/long` })).toContain("[Part 1 of 2. For more, take a snapshot with part=2.]");
  expect(await use({ action: "snapshot", part: 2 })).toContain("This is line 149.");
  expect(await use({ action: "back" })).toContain("The list");
  expect(await use({ action: "forward" })).toContain("This is line 0.");
  expect(await use({ action: "wait", text: "absent", seconds: 0.1 })).toContain("did not appear");

  // A stopped turn leaves the session as it was.
  const stop = new AbortController();
  const waiting = run(await prepare({ action: "wait", text: "absent" }), stop.signal);
  stop.abort(new Error("stopped"));
  await expect(waiting).rejects.toThrow("stopped");
  expect(await use({ action: "get_url" })).toBe(`${site.url}/long`);

  // A user name in the page's URL could pass for its host.
  const bob = visitor("bob");
  await bob.use({ url: `${site.url}/disguised` });
  expect((await bob.prepare(script("1"))).preview.text).toBe(`Run a script\non ${site.url}/next\n\n1`);

  const slow = await prepare({ url: `${site.url}/never` });
  config.browser.timeout = 2500;
  await expect(run(slow)).rejects.toThrow("did not load within");
  config.browser.timeout = 30_000;
  expect(await use({ action: "get_url" })).toBe(`${site.url}/long`);
  const endless = await prepare(script("for (;;);"));
  config.browser.timeout = 200;
  await expect(run(endless)).rejects.toThrow("stopped responding");
  config.browser.timeout = 30_000;
  expect(await use({ action: "get_url" })).toContain("No page is open");
  expect(await bob.use({ action: "get_title" })).toBe("Next");
});

test("no way out of a page gets past the guard, and people share neither cookies nor profiles", async () => {
  const forbidden = await website({ "*": "secret" });
  const stun = createSocket("udp4");
  const datagrams = [];
  stun.on("message", (message) => datagrams.push(message));
  await once(stun.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => stun.close());
  const byName = forbidden.host.replace("127.0.0.1", "localhost");
  const down = `127.0.0.1:${await freePort()}`;
  const site = await website({
    "/": `<img src=${forbidden.url}/img><script src=${forbidden.url}/script></script><iframe src=${forbidden.url}/frame></iframe>
          <link rel=stylesheet href=${forbidden.url}/style><img src=/away>`,
    "/away": redirect(forbidden.url),
    "/inward": redirect(`http://${byName}`),
    "/file": redirect("file:///absent"),
    "/login": (response) => response.writeHead(200, { "set-cookie": "user=ann; HttpOnly" }).end("Welcome"),
    "/whoami": (response, { headers }) => response.end(`You are ${headers.cookie ?? "nobody"}`),
  });
  // A pattern fits the name `localhost`, so only the address that it resolves to can stop it.
  const allowed_domains = [site.host, down, byName.replace("localhost", "localhos*")];
  const { visitor, home, browsing } = rig({ allowed_domains, max_instances: 2, profile_dir: "profiles" });
  const [ann, bob, cat] = ["ann", "bob", "cat"].map((name) => visitor(name));

  expect(await ann.use({ url: `${site.url}/away` })).toContain(`${forbidden.host} was blocked: it is not among`);
  expect(await ann.use({ url: `${site.url}/inward` })).toContain(`${byName} was blocked: it is a private address`);
  expect(await ann.use({ url: `${site.url}/file` })).toContain("ERR_UNSAFE_REDIRECT");
  expect(await ann.use({ url: `http://${down}` })).toContain(`${down} could not be reached (ECONNREFUSED)`);
  expect(await ann.use({ url: site.url })).toContain(`${forbidden.host} was blocked`);
  let outcome = await ann.use(
    script(`async () => {
      const failure = (source) => new Promise((resolve) => source.addEventListener("error", () => resolve("failed")));
      const peer = new RTCPeerConnection({ iceServers: [{ urls: "stun:127.0.0.1:${stun.address().port}" }] });
      peer.createDataChannel("");
      open("${forbidden.url}/pop-up");
      return Promise.all([
        fetch("${forbidden.url}", { mode: "no-cors" }).catch(() => "failed"),
        fetch("${forbidden.url.replace("http", "https")}", { mode: "no-cors" }).catch(() => "failed"),
        failure(new WebSocket("ws://${forbidden.host}")),
        failure(new Worker(URL.createObjectURL(new Blob(['importScripts("${forbidden.url}")'])))),
        new Promise((resolve) => {
          peer.onicecandidate = ({ candidate }) => resolve(candidate?.candidate ?? "failed");
          peer.setLocalDescription();
        }),
      ]);
    }`),
  );
  expect(outcome).toContain(JSON.stringify(Array(5).fill("failed")));
  await expect.poll(async () => (outcome += await ann.use({ action: "get_url" }))).toContain("A pop-up was closed");
  expect([forbidden.seen, datagrams]).toEqual([[], []]);

  await ann.use({ url: `${site.url}/login` });
  await ann.use(script("localStorage.theme = 'dark'"));
  expect(await bob.use({ url: `${site.url}/whoami` })).toContain("You are nobody");
  expect(await cat.use({ url: site.url })).toContain("Every browser session is in use");

  // Her own older session makes way for a new conversation's, which has her logins.
  const later = visitor("ann", { session: 2 });
  expect(await later.use({ url: `${site.url}/whoami` })).toContain("You are user=ann");
  expect(await later.use(script("localStorage.theme"))).toBe('"dark"');
  expect(await ann.use({ action: "get_url" })).toContain("No page is open");

  await later.use({ action: "close" });
  const folder = join(home, "profiles/default");
  expect(statSync(folder).mode & 0o077).toBe(0);
  for (const name of readdirSync(folder)) writeFileSync(join(folder, name), '{"cookies": private');
  expect(await ann.use({ url: site.url })).toMatch(/could not be loaded \(it is damaged\)\. Delete it/);
  expect(browsing.tally).toMatchObject({ sessions: 1, starts: 1, crashes: 0 });
});

test("a browser that runs elsewhere is guarded too, and is left running", async () => {
  const forbidden = await website({ "*": "secret" });
  const site = await website({ "/": "Hello", "/away": redirect(forbidden.url) });
  const port = await freePort();
  const { visitor, config, browsing } = rig({
    allowed_domains: [site.host],
    cdp_url: `http://127.0.0.1:${port}/?token=hush`,
  });
  const { use } = visitor("ann");
  expect(await use({ url: site.url })).toMatch(
    /^Error: The browser at browser.cdp_url could not be reached \(ECONNREFUSED\)[^?]*$/,
  );

  const args = [`--remote-debugging-port=${port}`, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  const remote = await chromium.launch({ executablePath: EXECUTABLE, args });
  onTestFinished(() => remote.close());
  expect(await use({ url: site.url })).toContain("Hello");
  expect(await use({ url: `${site.url}/away` })).toContain(`${forbidden.host} was blocked`);
  expect(forbidden.seen).toEqual([]);
  await use({ action: "close" });
  expect((await fetch(`http://127.0.0.1:${port}/json/version`)).status).toBe(200);

  // With no proxy, only what is given to `navigate` is checked, and status says so.
  config.browser.proxy_host = "none";
  expect(await use({ url: forbidden.url })).toContain("was blocked");
  expect(await use({ url: `${site.url}/away` })).toContain("secret");
  expect(browsing.notes()).toEqual([expect.stringContaining("whatever the remote browser can")]);
});
