/** One daemon through very many messages, with its config reloaded and its tasks restarted under it. Linux only. */
import { cpus } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Contender, USERS } from "./contender.ts";

const MESSAGES = Number(process.argv[2] ?? 200_000);
const BURSTS = Math.ceil(MESSAGES / USERS.length);
const READINGS = 10;
/** Indexing, and a restart's old process, are over by then. */
const SETTLE_MS = 3000;
const RESTARTED = [
  "telegram",
  "outbox",
  "dispatcher",
  "mcp:dice",
  "scheduler",
  "api",
  "recall",
  "presence",
  "approvals",
];
const DICE = fileURLToPath(new URL("../../examples/dice/server.mjs", import.meta.url));

const daemon = await Contender.prepare("hallporter");

/** Each edit replaces the Telegram task and the MCP server's process. The small window makes every chat compact. */
function configure(edition: number): void {
  daemon.configure({
    telegram: `link_previews = ${edition % 2 === 1}`,
    openai: "context_tokens = 4096",
    sections: `[tools.dice]\ncommand = "${process.execPath}"\nargs = ["${DICE}", "${edition}"]`,
  });
}

try {
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model}\n`);
  configure(0);
  daemon.start({ probed: true });
  await daemon.stage.ask([1]);
  let since = { burst: 0, at: performance.now() };
  for (let burst = 1; burst <= BURSTS; burst++) {
    if (burst % 2 === 0) configure(burst / 2);
    else await daemon.call("POST", `tasks/${RESTARTED[(burst >> 1) % RESTARTED.length]}/restart`);
    await daemon.stage.ask(USERS);
    if (burst % Math.ceil(BURSTS / READINGS) !== 0) continue;

    const rate = ((burst - since.burst) * USERS.length * 1000) / (performance.now() - since.at);
    await delay(SETTLE_MS);
    const row = { messages: burst * USERS.length, ...(await daemon.vitals()), "a second": rate };
    if (since.burst === 0)
      console.log(`| ${Object.keys(row).join(" | ")} |\n${"|---".repeat(Object.keys(row).length)}|`);
    console.log(
      `| ${Object.values(row)
        .map((value) => value.toLocaleString("en", { maximumFractionDigits: value < 100 ? 1 : 0 }))
        .join(" | ")} |`,
    );
    since = { burst, at: performance.now() };
  }
  const { status, problems } = await daemon.call<{ status: string; problems: string[] }>("GET", "status");
  console.log(`\nAt the end its status is ${status}. ${problems.join(" ")}`);
} finally {
  await daemon.dispose();
}
