/** The browser as a user meets it: from `hallporter serve`, in a chat. */
import { readdirSync, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { call, resultsIn, script, website } from "../../support/tools.ts";
import { MODEL_KEY, OWNER, prepareWorld } from "../../support/world.ts";
import { EXECUTABLE, refIn } from "./rig.ts";

vi.setConfig({ testTimeout: 180_000 });
const PATIENTLY = { timeout: 60_000 };

const APP = `<title>Desk</title><main></main><script>
  const post = (path, form) => fetch(path, { method: "POST", body: new URLSearchParams(new FormData(form)) });
  const show = (html, submit) => {
    document.querySelector("main").innerHTML = html;
    onsubmit = (event) => (event.preventDefault(), submit(event.target));
  };
  show('<form><input name=user aria-label=User><input name=password type=password aria-label=Password><button>Log in</button></form>',
    async (form) => (await post("/login", form)).ok &&
      show('<form><textarea name=fault aria-label=Fault></textarea><button>Report</button></form>',
        async (form) => show(await (await post("/report", form)).text())));
</script>`;

/** Says at a signal whether the daemon has loaded the library. */
const PROBE = `process.on("SIGUSR2", () =>
  console.log("playwright loaded:", Object.keys(require.cache).some((file) => file.includes("playwright-core"))));`;

const browser = (action, more = {}) => call("browser", { action, ...more });
const procFile = (pid, name) => {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
};

/** Each of Chromium's processes names a folder of this install's in its command line. */
function browsersOf({ home, pid: daemon }) {
  return readdirSync("/proc")
    .map(Number)
    .filter((pid) => pid && pid !== daemon && procFile(pid, "cmdline").includes(home));
}

async function browserWorld(changes) {
  const world = await prepareWorld(changes, "anthropic");
  const { daemon, model, telegram } = world;
  Object.assign(daemon.env, { CHROME: EXECUTABLE, TMPDIR: daemon.home, SOME_KEY: MODEL_KEY });
  daemon.env.NODE_OPTIONS = `--require ${daemon.write("probe.cjs", PROBE)}`;
  await daemon.start();
  /** Has the model make one call, and gives its result. */
  const use = async (made, from = OWNER) => {
    const before = telegram.sent(from).length;
    model.respond = script(made);
    telegram.say("go", { from });
    await expect.poll(() => telegram.texts(from).slice(before), PATIENTLY).toEqual(["Done."]);
    return resultsIn(model.requests.at(-1))[0];
  };
  return { ...world, use };
}

test("a model logs in to an app, fills a form and sends a screenshot, and a redirect elsewhere is blocked", async () => {
  const forbidden = await website({ "*": "secret" });
  const reports = [];
  const site = await website({
    "/": APP,
    "/away": (response) => response.writeHead(302, { location: forbidden.url }).end(),
    "/login": async (response, request) =>
      response
        .writeHead((await text(request)) === "user=ann&password=sesame" ? 200 : 401, { "set-cookie": "in=1" })
        .end(),
    "/report": async (response, request) =>
      response.end(`Ticket ${reports.push([request.headers.cookie, await text(request)])} filed`),
  });
  const { daemon, model, telegram, use, configure, ask } = await browserWorld({ session: { tier: "autonomous" } });
  await ask("hello");
  expect(JSON.stringify(model.requests[0].body)).not.toMatch(/brows/i);

  configure({ browser: { enabled: true, allowed_domains: [site.host] } });
  await expect.poll(async () => (await daemon.status()).tasks.map(({ name }) => name)).toContain("browser");
  await ask("hello");
  expect(model.requests.at(-1).tools).toContain("browser");
  expect(JSON.stringify(model.requests.at(-1).body)).toContain("browsing");
  daemon.signal("SIGUSR2");
  await expect.poll(() => daemon.log).toContain("playwright loaded: false");

  const steps = [
    () => [call("browser", { url: site.url })],
    (page) => [
      browser("type", { ref: refIn(page, 'textbox "User"'), text: "ann" }),
      browser("type", { ref: refIn(page, 'textbox "Password"'), text: "sesame", submit: true }),
      browser("wait", { text: "Fault" }),
    ],
    (page) => [
      browser("type", { ref: refIn(page, 'textbox "Fault"'), text: "No tea" }),
      browser("click", { ref: refIn(page, 'button "Report"') }),
      browser("wait", { text: "Ticket 1 filed" }),
      browser("screenshot"),
    ],
  ];
  model.respond = (request) => {
    const result = resultsIn(request).at(-1);
    return steps.length > 0 ? { toolCalls: steps.shift()(result) } : `Filed. ${/\[IMAGE:.*?\]/.exec(result)}`;
  };
  telegram.say(`Report at ${site.url} that there is no tea.`);

  // The page is a stranger's words, so acting on it asks, even in this tier.
  const prompt = () => telegram.sent(OWNER).find(({ buttons }) => buttons.length > 0);
  await expect.poll(prompt, PATIENTLY).toBeDefined();
  expect(prompt().text).toContain(`Type in textbox "User"\non ${site.url}/\n\nann`);
  expect(prompt().text).toContain("untrusted content from a page in the browser");
  await expect.poll(async () => (await daemon.status()).queues.outbox).toBe(0);
  telegram.press(prompt().id, "Trust this chat");
  const files = () => telegram.sent(OWNER).flatMap(({ file }) => file ?? []);
  await expect.poll(files, PATIENTLY).toHaveLength(1);
  expect(reports).toEqual([["in=1", "fault=No+tea"]]);
  const [seen] = model.requests.at(-1).messages.flatMap(({ images }) => images);
  expect([files()[0].kind, files()[0].data.toString("base64")]).toEqual(["photo", seen.base64]);

  // The dashboard shows a message's images from here.
  const messages = await daemon.control.json("GET", `/api/v1/sessions/telegram:${OWNER}/messages`);
  expect(messages.flatMap(({ images }) => images)).toHaveLength(1);

  telegram.fail("sendPhoto", { code: 400, description: "Bad Request: PHOTO_INVALID_DIMENSIONS" });
  model.respond = (request) =>
    /\[IMAGE:.*?\]/.exec(resultsIn(request)[0])?.[0] ?? { toolCalls: [browser("screenshot")] };
  telegram.say("again");
  await expect.poll(() => files().map(({ kind }) => kind), PATIENTLY).toEqual(["photo", "document"]);

  expect(await use(call("browser", { url: `${site.url}/away` }))).toContain(`${forbidden.host} was blocked`);
  expect(forbidden.seen).toEqual([]);

  const running = browsersOf(daemon);
  expect(running.length).toBeGreaterThan(2);
  expect(running.map((pid) => procFile(pid, "environ")).join()).not.toContain(MODEL_KEY);
  daemon.signal("SIGUSR2");
  await expect.poll(() => daemon.log).toContain("playwright loaded: true");
  expect(daemon.log).not.toContain("sesame");

  // A crash in the middle of a call costs that call, and nothing more.
  const crashing = use(browser("wait", { text: "absent" }));
  await expect.poll(() => daemon.query("SELECT 1 FROM tool_calls WHERE state = 'started'")).toHaveLength(1);
  process.kill(
    running.find(
      (pid) => /--remote-debugging-pipe/.test(procFile(pid, "cmdline")) && !/--type=/.test(procFile(pid, "cmdline")),
    ),
    "SIGKILL",
  );
  expect(await crashing).toContain("The browser crashed");
  expect(await use(call("browser", { url: site.url }))).toContain('button "Log in"');
  const metrics = await text(await daemon.control.open("GET", "/metrics"));
  for (const sample of [
    "sessions 1",
    "starts_total 2",
    "crashes_total 1",
    'actions_total{action="click",outcome="succeeded"} 1',
  ])
    expect(metrics).toContain(`hallporter_browser_${sample}\n`);
  expect(await daemon.problems()).toBe("");

  expect(await daemon.stop()).toBe(0);
  await expect.poll(() => browsersOf(daemon)).toEqual([]);
});

test("no process of the browser's is left after it has been idle, or after the daemon is killed", async () => {
  const site = await website({ "/": "Hello" });
  const settings = { enabled: true, allowed_domains: [site.host] };
  const { daemon, use, configure } = await browserWorld({ browser: { ...settings, session_ttl: "100ms" } });
  expect(await use(call("browser", { url: site.url }))).toContain("Hello");
  await expect.poll(() => browsersOf(daemon), PATIENTLY).toEqual([]);
  expect(await use(browser("snapshot"))).toContain("No page is open");

  const startedAt = async () => (await daemon.status()).tasks.find(({ name }) => name === "browser")?.startedAt ?? 0;
  const before = await startedAt();
  configure({ browser: { session_ttl: "1h" } });
  await expect.poll(startedAt).toBeGreaterThan(before);
  expect(await use(call("browser", { url: site.url }))).toContain("Hello");
  expect(browsersOf(daemon)).not.toEqual([]);
  await daemon.kill();
  await expect.poll(() => browsersOf(daemon), PATIENTLY).toEqual([]);
});
