import type { Casting } from "../dispatch/casting.ts";
import type { Command } from "../dispatch/commands.ts";
import { type CostParts, costReport, describeCosts, limitsOver } from "./costs.ts";
import { describeStatus } from "./describe.ts";
import type { StatusReport } from "./report.ts";

const COST_DAYS = 30;
const COST_ROWS = 5;

export function statusCommands(parts: CostParts & { readonly casting: Casting; report(): StatusReport }): Command[] {
  return [
    {
      name: "status",
      description: "Show whether everything is working",
      role: "member",
      run: ({ request: { speaker } }) =>
        describeStatus({
          ...parts.report(),
          spending: speaker.role === "owner" && !speaker.inGroup ? limitsOver(parts.budget) : undefined,
        }),
    },
    {
      name: "cost",
      description: "Show what has been spent",
      role: "guest",
      run(call) {
        const { role, inGroup } = call.request.speaker;
        return describeCosts(
          costReport(parts, COST_DAYS, parts.casting.payer(call), role !== "owner" || inGroup),
          COST_ROWS,
        );
      },
    },
  ];
}
