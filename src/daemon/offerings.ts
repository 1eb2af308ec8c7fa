/** What each feature offers to agents and to people, in the order in which they see it. */

import { skillTool } from "../agent/skills/tool.ts";
import { agentCommands } from "../dispatch/agent-commands.ts";
import { approvalCommands } from "../dispatch/approval-commands.ts";
import type { Command } from "../dispatch/commands.ts";
import { conversationCommands } from "../dispatch/conversation-commands.ts";
import { delegateTool } from "../dispatch/delegation.ts";
import { evolutionCommands, soulTool } from "../dispatch/evolution.ts";
import { mcpCommand } from "../dispatch/mcp-command.ts";
import { memoryCommands } from "../dispatch/memory-commands.ts";
import { messageTool } from "../dispatch/message-tool.ts";
import { modelCommands } from "../dispatch/model-commands.ts";
import { peopleCommands } from "../reception/people-commands.ts";
import { scheduleCommands } from "../scheduler/commands.ts";
import { scheduleTool, silenceTool } from "../scheduler/tools.ts";
import { statusCommands } from "../status/commands.ts";
import { runtimeTool } from "../status/runtime-tool.ts";
import { browserTool } from "../tools/browser/tool.ts";
import { editTool, writeTool } from "../tools/files/change.ts";
import { readTool } from "../tools/files/read.ts";
import { globTool, grepTool } from "../tools/files/search.ts";
import { kvTools } from "../tools/kv-tools.ts";
import { mcpTool } from "../tools/mcp/manage-tool.ts";
import { memoryTool } from "../tools/memory-tool.ts";
import { recallTool } from "../tools/recall-tool.ts";
import { bashTool } from "../tools/shell/bash.ts";
import type { Tool } from "../tools/tool.ts";
import { webTools } from "../tools/web/tools.ts";
import type { Parts } from "./parts.ts";

export function builtInTools(parts: Parts): Tool[] {
  return [
    bashTool(parts.sandbox),
    ...[readTool, writeTool, editTool, globTool, grepTool],
    ...webTools(() => parts.config().web),
    browserTool(parts.config, parts.browsing),
    messageTool(parts.store, parts.addressBook, parts.announcer),
    scheduleTool(parts),
    skillTool(parts),
    mcpTool(parts),
    runtimeTool(parts),
    memoryTool(parts.facts),
    recallTool(parts),
    ...kvTools(parts.kv),
    delegateTool(parts),
    silenceTool,
    soulTool(parts),
  ];
}

export function chatCommands(parts: Parts): Command[] {
  return [
    ...conversationCommands(parts.sessions, parts.dispatcher),
    ...statusCommands(parts),
    ...scheduleCommands(parts),
    ...agentCommands(parts),
    ...modelCommands(parts),
    ...memoryCommands(parts),
    ...evolutionCommands(parts),
    ...approvalCommands(parts),
    mcpCommand(parts.mcp),
    ...peopleCommands(parts.admissions, parts.people),
  ];
}
