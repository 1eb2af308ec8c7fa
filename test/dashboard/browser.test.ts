import { join } from "node:path";
import { hashSync } from "bcryptjs";
import { expect, test } from "vitest";
import { freePort } from "../support/free-port.ts";
import { png } from "../support/png.ts";
import { call, resultsIn, script, toolWorld, website } from "../support/tools.ts";
import { gate, lastSaid, MODEL_KEY, never, OWNER, prepareWorld } from "../support/world.ts";
import { HOSTILE, useBrowser } from "./visit.ts";

const visit = useBrowser();

test("a new owner logs in, and sets up a model and a bot that then answers them", async () => {
  const { daemon, model, telegram, ask } = await prepareWorld();
  daemon.write(".env", "");
  daemon.write("config.toml", {
    api: { auth: { password_hash: hashSync("open sesame", 4) } },
  });
  await daemon.start();
  const { page, logIn, press, fill, sees, flaws } = await visit(daemon);

  const link = await logIn();
  await sees("Set up Hallporter");
  await press("Log out");
  await sees("Log in to Hallporter");
  await page.goto(link);
  await sees("That link has been used");
  await fill("Password", "wrong");
  await press("Log in");
  await sees("That is not the password.");
  expect(await flaws()).toEqual([]);
  await fill("Password", "open sesame");
  await page.keyboard.press("Enter");

  await page.getByRole("link", { name: "Setup" }).click();
  await page.getByLabel("Provider").selectOption("openai");
  await fill("API key", MODEL_KEY);
  await fill("Address", `${model.url}/v1`);
  const answer = model.respond;
  model.respond = () => ({ status: 401 });
  await press("Check and save");
  await sees(/OpenAI refused the key.*Nothing was saved/);
  expect(await flaws()).toEqual([]);
  model.respond = answer;
  await press("Check and save");
  await sees("Your agents use openai/");

  await fill("Bot token", telegram.token);
  await page.getByText("Through a server of your own").click();
  await fill("The API's address", telegram.url);
  await press("Check and connect");
  expect(await ask(await page.getByText(/^\/bind /).innerText())).toContain("You are now an owner");
  expect(await ask("hello")).toBe("echo: hello");
  await sees("The bot knows its owner");
  expect(daemon.read(".env")).toContain(MODEL_KEY);
  expect(daemon.read("config.toml")).not.toContain(MODEL_KEY);

  await daemon.control.json("DELETE", "/api/v1/logins");
  await page.getByRole("link", { name: "Costs" }).click();
  await sees("Log in to Hallporter");
});

test("chat streams Markdown, asks for approval, shows images, stops, and outlasts a reload and a crash", async () => {
  const site = await website({ "/": "Hello" });
  const browser = { enabled: true, cdp_url: visit.cdpUrl, allowed_domains: [site.host], viewport_width: 300 };
  const { daemon, model } = await prepareWorld({ telegram: undefined, browser }, "anthropic");
  daemon.env.HALLPORTER_API_LISTEN = `127.0.0.1:${await freePort()}`;
  await daemon.start();
  const { page, origin, logIn, open, press, sees, flaws } = await visit(daemon);
  const [log, box] = [page.getByRole("log"), page.getByLabel("Message", { exact: true })];
  const say = async (text) => {
    await page.getByRole("button", { name: "Send" }).waitFor();
    await box.fill(text);
    await box.press("Enter");
  };
  await logIn();
  await open("chat");

  const rest = gate();
  const links = `[good](${origin.replace("127.0.0.1", "localhost")}/a) [bad](javascript:alert(1)) [ours](${origin}/auth/link)`;
  async function* pieces() {
    yield "It is **bold** so far";
    await rest.opened;
    yield `, un*believ*able &amp; so on.\n\n${HOSTILE}\n\n${links} ![leak](${origin}/leak.png)\n\n| a |\n|---|\n| \`<b>\` |`;
  }
  model.respond = () => ({ text: pieces() });
  await say(HOSTILE);
  expect(await log.locator("strong").innerText()).toBe("bold");
  await page.reload();
  await sees("It is bold so far");
  rest.open();
  await sees("unbelievable & so on.");
  expect(await log.getByRole("cell").innerText()).toBe("<b>");
  expect(await log.getByText(HOSTILE).count()).toBe(2);
  expect(await log.getByRole("link").allInnerTexts()).toEqual(["good"]);
  expect(await log.locator("img").count()).toBe(0);

  model.respond = script(call("write", { path: "note.txt", content: `${HOSTILE}\u202e` }));
  await say("write it down");
  await sees("wants to call write");
  expect(await log.locator("pre").innerText()).toContain(`${HOSTILE}\\u{202e}`);
  expect(await flaws()).toEqual([]);
  await daemon.stop();
  await daemon.start();
  await daemon.apiUrl();
  await page.reload();
  await press("Approve");
  await sees("Done.");

  model.respond = () => "A black square.";
  await page
    .locator("input[type=file]")
    .setInputFiles({ name: "square.png", mimeType: "image/png", buffer: png(40, 40) });
  await say("what is this?");
  await sees("A black square.");
  for (const look of [async () => {}, () => page.reload()]) {
    await look();
    await press("square.png");
    await expect.poll(() => page.locator("dialog img").evaluate((image) => image.naturalWidth)).toBe(40);
    await page.keyboard.press("Escape");
  }

  // A screenshot shows as soon as the turn ends, and only once if the model sends it as well.
  const shots = () => log.locator("img:not([alt='square.png'])").evaluateAll((all) => all.map(({ alt }) => alt));
  const shot = call("browser", { action: "screenshot" });
  model.respond = script(call("browser", { url: site.url }), shot);
  await say(`look at ${site.url}`);
  await press("Image 1");
  await expect.poll(() => page.locator("dialog img").evaluate((image) => image.naturalWidth)).toBe(300);
  await page.keyboard.press("Escape");
  const sender = script(call("browser", { action: "screenshot" }), call("browser", { action: "close" }));
  model.respond = (request) =>
    sender(request) === "Done." ? /\[IMAGE:.*?\]/.exec(resultsIn(request).join())[0] : sender(request);
  await say("send me one");
  for (const look of [async () => {}, () => page.reload()]) {
    await look();
    await expect.poll(shots).toEqual(["Image 1", expect.stringMatching(/^screenshot-\d+\.jpg$/)]);
  }

  model.respond = never;
  await say("think for ever");
  await press("Stop");
  await say("and again");
  await expect.poll(() => lastSaid(model.requests.at(-1))).toContain("and again");
  await daemon.kill();
  await sees("Hallporter is not answering");
  model.respond = () => "I am back.";
  await daemon.start();
  await sees("I am back.");
});

test("every page is accessible, fits a phone, keeps hostile names as text, and makes its changes", async () => {
  const { daemon, model, telegram, ask, provoke, finish } = await toolWorld({
    telegram: { dm_policy: "pairing" },
    agents: [{ name: "default", description: HOSTILE }],
    tools: { broken: { command: "/no/such/program" } },
  });
  const { page, origin, logIn, open, loaded, press, fill, sees, flaws } = await visit(daemon);
  const found: string[] = [];
  const check = async (text) => {
    await sees(text);
    await loaded();
    found.push(...(await flaws()));
  };
  const from = { id: OWNER, first_name: HOSTILE };
  model.respond = script(call("memory", { action: "remember", text: `Likes ${HOSTILE}` }));
  await ask(`tea ${HOSTILE}`, { from });
  await provoke(call("write", { path: "note.txt", content: HOSTILE }));

  await logIn();
  await check("1 call waits for your approval.");
  await open("approvals");
  await check(HOSTILE);
  await press("Always");
  await finish();
  await sees("default may make");

  await open("sessions");
  await fill("Search messages", "no such words");
  await sees("No message holds that");
  await fill("Search messages", "TEA");
  await check(HOSTILE);
  await page.getByRole("link", { name: "tea" }).click();
  await check("Approval of write approved");
  await sees("Answered and delivered.");
  await press("Messages");
  await check(`tea ${HOSTILE}`);

  await ask("let me in", { from: { id: 77, first_name: HOSTILE } });
  // The daemon cleans names as they arrive. The dashboard must not depend on that.
  for (const table of ["people", "pairing_requests"]) daemon.query(`UPDATE ${table} SET name = '${HOSTILE}'`);
  await open("people");
  await check(HOSTILE);
  await press("Let in");
  await check("Let someone in");
  await press("Let in");
  await expect.poll(() => telegram.texts(77).length).toBe(2);

  // From here on, it is a phone in the dark.
  await page.setViewportSize({ width: 360, height: 740 });
  await page.emulateMedia({ colorScheme: "dark" });
  await check(HOSTILE);
  await press("Menu");
  await page.getByRole("link", { name: "Schedules" }).click();
  await press("New schedule");
  await fill("Name", "morning/news");
  await fill("When", "sometimes");
  await fill("What to ask", HOSTILE);
  await press("Save");
  await check("is not a time that will come");
  await fill("When", "0 8 * * *");
  await press("Save");
  await press("Pause morning/news");
  await page.getByRole("button", { name: "Resume" }).waitFor();
  await check(HOSTILE);
  expect(daemon.read("config.toml")).toContain("0 8 * * *");

  await open("skills");
  await press("New skill");
  await fill("The skill's file", `---\nname: brew\ndescription: ${HOSTILE}\n---\nBoil water.`);
  await page.keyboard.press("Escape");
  await press("Cancel");
  await press("Save");
  await press("Edit brew");
  expect(await page.getByLabel("The skill's file").inputValue()).toContain("Boil water.");
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Delete brew" }).waitFor();
  await check(HOSTILE);

  await open("agents");
  await check(HOSTILE);
  await open("agents/default");
  await press("Edit");
  await fill("Text", `You are terse. ${HOSTILE}`);
  await press("Save");
  await check("Version 2");
  await press("Prompt");
  await check("You are terse.");
  await press("Settings");
  await fill("Tool rounds", "7");
  await press("Save");
  await check("Saved to the config.");
  expect(daemon.read("config.toml")).toContain("max_tool_rounds = 7");
  expect(daemon.read("config.toml")).not.toContain("session_tier");

  await open("memory");
  await check(`Likes ${HOSTILE}`);
  await press("Key-value");
  await press("New entry");
  await fill("Key", "a/b?c");
  await fill("Value", HOSTILE);
  await press("Save");
  await check("a/b?c");
  await press("Recall");
  await fill("Search your past messages", "onerror");
  await press("Search");
  await check(HOSTILE);
  await press("Rebuild");
  await press("Rebuild");
  await sees("The indexes are filling again");
  await press("Facts");
  await press("Forget fact 1");
  await press("Forget");
  await sees("No facts yet");

  await open("keys");
  await press("New key");
  await fill("Name", "script");
  await press("Make the key");
  const headers = { authorization: `Bearer ${await page.getByText(/^hp_/).innerText()}` };
  const tryKey = async () => (await fetch(`${origin}/api/v1/chat/x/stop`, { method: "POST", headers })).status;
  expect(await tryKey()).toBe(200);
  await press("Close");
  await press("Revoke script");
  await press("Revoke");
  await check("Revoked.");
  expect(await tryKey()).toBe(401);

  daemon.query(
    `UPDATE outbox SET state = 'dead', parts_sent = 0, body = '{"markdown":"Lost"}', error = '${HOSTILE}' WHERE id = 1`,
  );
  await open("outbox");
  await check(HOSTILE);
  await press(`Send again to telegram:${OWNER}`);
  await expect.poll(() => telegram.texts(OWNER)).toContain("Lost");

  await open("tools");
  await press("Edit broken");
  await fill("Command", "/no/other/program");
  await press("Save");
  await press("Add a plugin");
  await fill("Name", "dice");
  await fill("Command", process.execPath);
  await fill("Arguments", join(import.meta.dirname, "../../examples/dice/server.mjs"));
  await check("Let it use the network");
  await press("Add");
  await check("unsigned · in bubblewrap · no network");
  await press("Remove dice");
  await press("Remove");
  await sees("No plugins");
  expect(daemon.read("config.toml")).toContain("/no/other/program");

  const others = {
    channels: "connected",
    costs: "By model",
    audit: "write",
    nowhere: "No such page",
  };
  for (const [path, text] of Object.entries(others)) {
    await open(path);
    await check(text);
  }
  expect(found).toEqual([]);
});
