/** What can be told without starting a browser. */
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Roster } from "../../../src/agent/roster.ts";
import { findBrowser } from "../../../src/tools/browser/find.ts";
import { freeMemory } from "../../../src/tools/browser/free-memory.ts";
import { partsOf } from "../../../src/tools/browser/snapshot.ts";
import { passageTo, visitorOf } from "../../../src/tools/browser/visitor.ts";
import { scratchFolder } from "../../support/install.ts";
import { configOf, contextOf, rig } from "./rig.ts";

test.each([
  ["https://example.com", [[]], "if public"],
  ["https://a.example.com", [["*.example.com"]], "if public"],
  ["https://example.com", [["*.example.com"]], "unlisted"],
  ["https://example.com.evil.test", [["example.com", "*.example.com"]], "unlisted"],
  ["http://nas.lan:5000", [["nas.lan:5000", "*"]], "free"],
  ["http://nas.lan:22", [["nas.lan:5000", "*"]], "if public"],
  ["http://nas.lan:443", [["nas.lan:443"]], "free"],
  ["http://169.254.169.254", [[]], "private"],
  ["http://0x7f.1", [["*"]], "private"],
  ["http://[::ffff:10.0.0.1]", [[]], "private"],
  ["http://192.168.1.5", [["192.168.1.*"]], "private"],
  ["http://[::1]:3000", [["[::1]:3000"]], "free"],
  ["http://10.0.0.1", [["10.0.0.1"], []], "private"],
  ["https://a.test", [["a.test"], ["b.test"]], "unlisted"],
])("%s under the lists %j is %s", (url, lists, passage) => {
  expect(passageTo(new URL(url), lists)).toBe(passage);
});

test("a Denkeeper section takes effect where it can, and an agent's own list replaces the shared one", () => {
  const config = configOf({
    browser: {
      enabled: true,
      image: "some/image",
      memory_limit: "512m",
      cpu_limit: "1",
      profile_dir: "profiles",
      session_ttl: "2m",
      max_pages: 0,
      url_allowlist: { domains: ["*.Example.com"] },
    },
    agents: [{ name: "shop", browser_url_allowlist: ["shop.test"], browser_profile: false }],
  });
  expect(config.browser).toMatchObject({ session_ttl: 120_000, max_pages: 5 });
  expect(config.notes.map((note) => note.split(" ")[0])).toEqual([
    "browser.image",
    "browser.memory_limit",
    "browser.cpu_limit",
  ]);
  expect(visitorOf(contextOf("ann"), config)).toMatchObject({
    allowlists: [["*.example.com"]],
    profile: expect.stringMatching(/^\/home\/profiles\/default\/\w+\.json$/),
  });
  expect(visitorOf(contextOf("ann", { chain: ["default", "shop"] }), config)).toMatchObject({
    allowlists: [["*.example.com"], ["shop.test"]],
    profile: undefined,
  });
  expect(new Roster(config).get("default").grounds.closedFolders).toContain("/home/profiles");
});

test("a profile follows a person between conversations, but not into a group, where each has a session", () => {
  const config = configOf({ agents: [{ name: "default", browser_profile: true }] });
  const inGroup = (person) =>
    contextOf("x", { circles: ["telegram:-1"], speaker: { name: "x", person, inGroup: true } });
  const contexts = [contextOf("ann"), contextOf("ann", { session: 2 }), contextOf("bob"), inGroup(1), inGroup(2)];
  const visitors = contexts.map((context) => visitorOf(context, config));
  expect(new Set(visitors.map(({ key }) => key)).size).toBe(5);
  expect(new Set(visitors.map(({ profile }) => profile)).size).toBe(4);
  expect(visitors[0].profile).toBe(visitors[1].profile);
});

test("the skill is there only when the browser is", () => {
  const skills = (enabled) =>
    new Roster(configOf({ browser: { enabled } })).get("default").skills.map(({ name }) => name);
  expect(skills(true)).toEqual([...skills(false), "browsing"]);
});

test("a wrong setting is named with its fix", () => {
  expect(() => configOf({ browser: { allowed_domains: ["https://a.test"] } })).toThrow("without http://");
  expect(() => configOf({ browser: { cdp_url: "localhost:9222" } })).toThrow("not a DevTools address");
  expect(() => configOf({ browser: { proxy_host: "none" } })).toThrow("set browser.cdp_url");
});

test("the browser is the config's, else CHROME's, else one on the PATH, and a wrong name is not passed over", () => {
  const folder = scratchFolder();
  for (const name of ["mine", "theirs", "chromium-browser", "text"])
    writeFileSync(join(folder, name), "", { mode: 0o755 });
  chmodSync(join(folder, "text"), 0o644);
  const find = (executable, CHROME) =>
    findBrowser(configOf({ browser: { executable } }, folder), { PATH: folder, CHROME });
  expect(find("./mine", "theirs")).toEqual({ path: join(folder, "mine") });
  expect(find(undefined, "theirs")).toEqual({ path: join(folder, "theirs") });
  expect(find()).toEqual({ path: join(folder, "chromium-browser") });
  expect(find("./text").hint).toContain("browser.executable names ./text, which is not a program");
  expect(find(undefined, folder).hint).toContain("CHROME names");
});

test("calls that cannot work are refused before any browser starts", async () => {
  const { visitor, config, browsing } = rig({ allowed_domains: ["127.0.0.1:1"], executable: "./absent" });
  const { use, prepare } = visitor("ann");
  for (const [args, words] of [
    [{}, "Give an action"],
    [{ action: "fly" }, "Wrong arguments"],
    [{ action: "type", ref: 1 }, "give `text`"],
    [{ action: "click", ref: "3" }, "No page is open"],
    [{ url: "file:///absent" }, "starts with https://"],
    [{ url: "chrome://version" }, "starts with https://"],
    [{ url: "http://a:b@127.0.0.1:1" }, "user name or a password"],
    [{ url: "http://127.0.0.1:2" }, "not among the allowed domains"],
    [{ url: "http://127.0.0.1:1" }, "which is not a program"],
  ])
    expect(await use(args)).toContain(words);
  expect(browsing.notes()).toEqual([expect.stringContaining("which is not a program")]);
  config.browser.min_free_memory_mb = 2 ** 30;
  expect(await use({ url: "http://127.0.0.1:1" })).toContain("less than browser.min_free_memory_mb");
  expect((await prepare({ url: "http://127.0.0.1:1/#secret" })).opens).toBe("http://127.0.0.1:1/%23secret");
});

test("a container's limit counts against free memory, and its file cache does not", () => {
  const root = scratchFolder();
  const group = join(root, "sys/fs/cgroup/system.slice/hallporter.service");
  for (const folder of [group, join(root, "proc/self")]) mkdirSync(folder, { recursive: true });
  expect(freeMemory(root)).toBeGreaterThan(1000);
  writeFileSync(join(root, "proc/self/cgroup"), "0::/system.slice/hallporter.service\n");
  writeFileSync(join(group, "memory.max"), "1000\n");
  writeFileSync(join(group, "memory.current"), "990\n");
  writeFileSync(join(group, "memory.stat"), "anon 400\nfile 590\nshmem 90\ninactive_file 300\nactive_file 200\n");
  expect(freeMemory(root)).toBe(510);
  writeFileSync(join(group, "memory.max"), "max\n");
  expect(freeMemory(root)).toBeGreaterThan(1000);
});

test("a long snapshot is cut between lines, or within one that is too long", () => {
  expect(partsOf("one two\nthree\nabcdefghijklmno", 10)).toEqual(["one two", "three\nabcd", "efghijklmn", "o"]);
});
