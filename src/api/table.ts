/** Every route. */
import type { Route } from "./route.ts";
import { agentRoutes } from "./routes/agents.ts";
import { approvalRoutes } from "./routes/approvals.ts";
import { chatRoutes } from "./routes/chat.ts";
import { costRoutes } from "./routes/costs.ts";
import { daemonRoutes } from "./routes/daemon.ts";
import { factRoutes } from "./routes/facts.ts";
import { firstRunRoutes } from "./routes/first-run.ts";
import { keyRoutes } from "./routes/keys.ts";
import { kvRoutes } from "./routes/kv.ts";
import { loginRoutes } from "./routes/login.ts";
import { mcpLoginRoutes } from "./routes/mcp-login.ts";
import { mcpServerRoutes } from "./routes/mcp-server.ts";
import { messagingRoutes } from "./routes/messaging.ts";
import { metricRoutes } from "./routes/metrics.ts";
import { modelRoutes } from "./routes/models.ts";
import { oidcRoutes } from "./routes/oidc.ts";
import { openAiRoutes } from "./routes/openai.ts";
import { openApiRoutes } from "./routes/openapi.ts";
import { peopleRoutes } from "./routes/people.ts";
import { personaRoutes } from "./routes/personas.ts";
import { pluginRoutes } from "./routes/plugins.ts";
import { recallRoutes } from "./routes/recall.ts";
import { scheduleRoutes } from "./routes/schedules.ts";
import { sessionRoutes } from "./routes/sessions.ts";
import { skillRoutes } from "./routes/skills.ts";
import { toolRoutes } from "./routes/tools.ts";

/** Where two paths could both fit a request, the earlier wins. */
const AREAS = [
  daemonRoutes,
  loginRoutes,
  keyRoutes,
  firstRunRoutes,
  oidcRoutes,
  metricRoutes,
  openApiRoutes,
  chatRoutes,
  sessionRoutes,
  agentRoutes,
  personaRoutes,
  modelRoutes,
  skillRoutes,
  toolRoutes,
  pluginRoutes,
  factRoutes,
  recallRoutes,
  kvRoutes,
  openAiRoutes,
  messagingRoutes,
  mcpServerRoutes,
  approvalRoutes,
  scheduleRoutes,
  peopleRoutes,
  costRoutes,
  mcpLoginRoutes,
];

/** All that the areas need, together. */
export type RouteParts = (typeof AREAS)[number] extends (parts: infer Parts) => unknown ? Parts : never;

export function routeTable(parts: RouteParts): Route[] {
  return AREAS.flatMap((area) => area(parts));
}
