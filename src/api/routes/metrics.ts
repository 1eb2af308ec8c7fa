import type { Metrics } from "../../status/metrics.ts";
import type { StatusReport } from "../../status/report.ts";
import type { Store } from "../../store/store.ts";
import type { Browsing } from "../../tools/browser/browsing.ts";
import { type Route, route } from "../route.ts";

export interface MetricParts {
  readonly store: Store;
  readonly startedAt: number;
  readonly browsing: Pick<Browsing, "tally">;
  report(): StatusReport;
}

export function metricRoutes({ store, startedAt, browsing, report }: MetricParts): Route[] {
  let metrics: Promise<Metrics> | undefined;
  return [
    route("GET /metrics", { scope: "health", summary: "Metrics, in Prometheus's text format" }, async ({ context }) => {
      metrics ??= import("../../status/metrics.ts").then(({ Metrics }) => new Metrics(store, startedAt));
      const text = (await metrics).scrape(report(), browsing.tally);
      return context.body(text, 200, { "Content-Type": "text/plain; version=0.0.4; charset=utf-8" });
    }),
  ];
}
