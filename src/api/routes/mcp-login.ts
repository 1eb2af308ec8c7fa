import type { McpServers } from "../../tools/mcp/servers.ts";
import { CALLBACK_PATH } from "../../tools/mcp/settings.ts";
import { type Route, route } from "../route.ts";

export function mcpLoginRoutes({ mcp }: { readonly mcp: McpServers }): Route[] {
  return [
    // A browser has no key. Its proof is the `state`, which only the owners were sent.
    route(`GET ${CALLBACK_PATH}`, { scope: "public", summary: "Finish a login to an MCP server" }, ({ context }) => {
      const name = mcp.finishLogin(new URL(context.req.url).searchParams);
      return context.text(
        `Hallporter is finishing the login to ${name}, and will confirm in chat. You can close this page.`,
      );
    }),
  ];
}
