import { painter } from "../config/paint.ts";
import { type CostReport, describeCosts } from "../status/costs.ts";
import { describeStatus } from "../status/describe.ts";
import type { StatusReport } from "../status/report.ts";
import { print, type Remote } from "./control/remote.ts";
import { printable } from "./printable.ts";

export async function showStatus(remote: Remote, options: { json?: true }): Promise<void> {
  const report = await remote.get<StatusReport>(["status"]);
  if (options.json) return print(report, options, describeStatus);
  const paint = painter(process.stdout);
  console.log(
    printable(describeStatus(report))
      .replace(/healthy|degraded/, (word) => paint(word, "bold", report.status === "ok" ? "green" : "red"))
      .replace(/^[A-Z]\w+:/gm, (title) => paint(title, "bold"))
      .replace(/(?<=^ {2}- [^:]+: )(restarting|failed)/gm, (state) => paint(state, "red")),
  );
}

export function showCosts(remote: Remote, options: { json?: true; days: string }): Promise<void> {
  return remote.list<CostReport>(["costs", { days: options.days }], options, (report) =>
    describeCosts(report, Infinity),
  );
}
