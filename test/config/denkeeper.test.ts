import { execFileSync } from "node:child_process";
import { request } from "node:https";
import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/load.ts";
import { lastSaid, MODEL_KEY, OWNER, prepareWorld } from "../support/world.ts";

/** Every section that Denkeeper has, in its own spelling, and with its blanks. */
const config = ({ telegram, model }) => `
data_dir = ""
max_tools = 50
[telegram]
token = "${telegram.token}"
allowed_users = [${OWNER}]
api_root = "${telegram.url}"
[discord]
token = ""
allowed_users = []
[llm]
default_provider = "openai"
default_model = "gpt-4o"
max_cost_per_session = 1.0
cost_limit_soft = 0
[llm.openrouter]
api_key = ""
[llm.openai]
api_key = "${MODEL_KEY}"
base_url = "${model.url}/v1"
organization = ""
[llm.ollama]
base_url = ""
[[llm.fallback]]
trigger = "low_funds"
action = "switch_model"
model = "gpt-4o-mini"
threshold = 5.00
[[llm.fallback]]
trigger = "rate_limit"
action = "wait_and_retry"
max_retries = 3.0
backoff = "exponential"
[costs]
default_rate_per_1k_tokens = 0.0
[costs.model_prices."gpt-4o"]
input = 2.5
output = 10
cached_input = 1.25
[session]
tier = "supervised"
[agent]
persona_dir = "~/.denkeeper/agents/default"
skills_dir = "~/.denkeeper/skills"
[[agents]]
name = "default"
description = "General"
adapters = ["telegram"]
browser_url_allowlist = ["example.com"]
[[agents]]
name = "work-assistant"
persona_dir = "~/.denkeeper/agents/work-assistant"
adapters = ["telegram:987654321"]
llm_model = "gpt-4o-mini"
session_tier = "restricted"
cost_limit_hard = 2.0
[[schedules]]
name = "heartbeat"
type = "system"
schedule = "@every 5m"
tags = ["system"]
[[schedules]]
name = "expenses"
type = "agent"
schedule = "0 18 * * 7"
skill = "expense-tracker"
agent = "default"
session_tier = "restricted"
session_mode = "isolated"
channel = "telegram:${OWNER}"
enabled = true
[tools.off]
enabled = false
transport = "stdio"
command = "true"
args = []
env = { KEY = "$MODEL_KEY" }
[mcp]
request_timeout_secs = 0
auto_restart = true
restart_cooldown = "5m"
[plugins.hello]
type = "docker"
image = "hello"
command = ""
network = ""
capabilities = ["adapter"]
[security]
allow_unsigned = true
[sandbox]
runtime = "docker"
[sandbox.kubernetes]
namespace = "x"
[memory]
[log]
level = "info"
format = "text"
[kv]
max_keys_per_agent = 0
cleanup_interval = "1h"
[voice]
stt_provider = "openai"
[api]
enabled = true
listen = ":8080"
tls = true
cert_file = "api.crt"
key_file = "api.key"
cors_origins = []
rate_limit = 10.0
timezone = "Europe/Dublin"
[[api.keys]]
name = "app"
key = "dk-some-key"
scopes = ["chat", "sessions:read", "kv:write", "health"]
[api.auth.oidc]
enabled = false
[otel]
enabled = false
[web]
enabled = true
[web.search]
provider = "duckduckgo"
api_key = ""
max_results = 5
[web.fetch]
timeout = "30s"
respect_robots_txt = true
[browser]
enabled = false
`;

test("a Denkeeper config, persona and skills work unchanged, and what has no effect is named", async () => {
  const world = await prepareWorld();
  const { daemon, model, ask } = world;
  daemon.write("config.toml", config(world));
  daemon.write(".denkeeper/agents/default/SOUL.md", "You keep the den.");
  const front =
    'name = "expense-tracker"\ndescription = "Expenses"\nversion = "1.0.0"\ntriggers = ["command:expense", "schedule:weekly:18:00"]\n[requires]\ntools = ["sheets"]';
  daemon.write(".denkeeper/skills/expenses.md", `+++\n${front}\n+++\n# Expenses\nAdd it up.\n`);
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "api.key"];
  execFileSync("openssl", ["req", "-x509", ...key, "-out", "api.crt", ...subject], {
    cwd: daemon.home,
    stdio: "ignore",
  });
  await daemon.start();

  await ask("!Expense 5");
  expect([model.requests[0].system, lastSaid(model.requests[0])]).toEqual([
    expect.stringMatching(/^You keep the den/),
    expect.stringContaining("Add it up."),
  ]);
  const url = `${await daemon.apiUrl()}/api/v1/status`;
  const options = { ca: daemon.read("api.crt"), headers: { authorization: "Bearer dk-some-key" } };
  const status = await json(
    await new Promise((resolve, reject) => request(url, options, resolve).on("error", reject).end()),
  );
  expect(status).toMatchObject({ status: "ok", schedules: [{ name: "expenses" }] });
  for (const words of [
    "max_tools is a Denkeeper setting",
    "discord is switched off",
    "work-assistant holds no SOUL.md",
    "heartbeat does nothing",
    "plugin:hello is not started",
  ]) {
    expect(status.notes.join("\n")).toContain(words);
  }
});

test("denkeeper.toml brings its own folders, and its database is left alone", () => {
  const location = { file: "/srv/den/denkeeper.toml", home: "/srv/home", named: true };
  expect(parseConfig('[memory]\ndb_path = "data/memory.db"', location, {})).toMatchObject({
    data_dir: "/srv/den",
    memory: { db_path: "/srv/den/data/hallporter.db" },
    notes: [expect.stringContaining("Denkeeper's database")],
  });
});
