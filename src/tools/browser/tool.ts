import type { Live } from "../../config/live.ts";
import type { Config } from "../../config/load.ts";
import { Refusal } from "../../config/refusal.ts";
import { defineTool, type Tool } from "../tool.ts";
import type { Browsing } from "./browsing.ts";
import { requestSchema } from "./request.ts";

export function browserTool(config: Live<Config>, browsing: Browsing): Tool {
  return defineTool({
    name: "browser",
    description:
      "Use a real browser, for pages that need JavaScript, a login or a form. A snapshot is the page's text with " +
      "numbered elements; navigate and click give one. The page stays open between calls.",
    effect: "read",
    role: "member",
    exists: () => config().browser.enabled,
    input: requestSchema,
    async prepare(request, context) {
      const action = request.action ?? (request.url ? "navigate" : undefined);
      if (!action) throw new Refusal("Give an action, or a url to open.");
      const [pool, { prepareCall }] = await Promise.all([browsing.pool(), import("./prepare.ts")]);
      const prepared = await prepareCall(action, request, { pool, context, config: config() });
      return {
        ...prepared,
        async run(signal, call) {
          try {
            const output = await prepared.run(signal, call);
            browsing.count(action, "succeeded");
            return output;
          } catch (error) {
            browsing.count(action, "failed");
            throw error;
          }
        },
      };
    },
  });
}
