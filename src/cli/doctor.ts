import { painter } from "../config/paint.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { examine } from "../doctor/examine.ts";
import type { Finding } from "../doctor/finding.ts";
import type { StatusReport } from "../status/report.ts";
import { Control } from "./control/control.ts";
import { EXIT } from "./exit-codes.ts";
import { printable } from "./printable.ts";
import { progressLine } from "./progress.ts";

const MARKS = { ok: ["ok  ", "green"], warning: ["warn", "yellow"], failed: ["FAIL", "red"] } as const;
const NAME_COLUMNS = 20;

export async function doctor(location: ConfigLocation, { json }: { readonly json?: true }): Promise<void> {
  const running = await new Control(location).json<StatusReport>("GET", "/api/v1/status").catch(() => undefined);
  const findings = await examineWithProgress(location, running);
  const failures = findings.filter(({ state }) => state === "failed");
  if (failures[0]) process.exitCode = failures[0].name === "config" ? EXIT.config : EXIT.failure;
  if (json) return console.log(JSON.stringify({ ok: failures.length === 0, findings }, null, 2));

  const paint = painter(process.stdout);
  for (const { name, state, detail } of findings) {
    const [mark, colour] = MARKS[state];
    const text = printable(detail).replaceAll("\n", `\n${" ".repeat(NAME_COLUMNS + 7)}`);
    console.log(`${paint(mark, colour)}  ${paint(name.padEnd(NAME_COLUMNS), "bold")} ${text}`);
  }
  console.log(failures.length > 0 ? `\n${failures.length} of ${findings.length} checks failed.` : "\nAll is well.");
}

async function examineWithProgress(location: ConfigLocation, running: StatusReport | undefined): Promise<Finding[]> {
  using progress = progressLine();
  progress.show("Checking");
  return await Promise.all(examine(location, process.env, running, new AbortController().signal));
}
