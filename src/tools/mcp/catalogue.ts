/** Reads a server's list of tools one by one, so that a bad tool costs only itself. */
import type { JsonSchemaType } from "@modelcontextprotocol/client";
import { z } from "zod";
import { isTable, type Table } from "../../config/document.ts";
import { fitsGlob } from "../../config/glob.ts";
import { maybe } from "../../config/lenient.ts";
import type { ToolDefinition } from "../../llm/provider.ts";
import { toError } from "../../supervisor/outcome.ts";
import { checkArguments } from "./arguments.ts";
import { portableSchema } from "./portable-schema.ts";

const MAX_TOOLS = 500;
const MAX_PAGES = 100;
const MAX_DESCRIPTION_CHARS = 2000;
const MAX_SCHEMA_CHARS = 32_000;

export const pageSchema = z.object({ tools: z.array(z.unknown()), nextCursor: maybe(z.string()) });

const toolSchema = z.object({
  name: z.string().min(1),
  title: maybe(z.string()),
  description: maybe(z.string()),
  inputSchema: z.custom<JsonSchemaType>(isTable).nullish(),
  annotations: maybe(z.object({ readOnlyHint: maybe(z.boolean()) })),
  execution: maybe(z.object({ taskSupport: maybe(z.string()) })),
});

export interface ListedTool extends ToolDefinition {
  /** What the server calls it. `name` is what the model does. */
  readonly ownName: string;
  readonly readOnly: boolean;
  /** Gives the arguments to send, or throws what the model should correct. */
  check(args: unknown): Table;
}

export interface Catalogue {
  readonly tools: readonly ListedTool[];
  /** Each is a tool, by its safe name, and why it cannot be used. */
  readonly leftOut: readonly string[];
}

export interface Selection {
  readonly disabled: readonly string[];
  nameFor(ownName: string): string;
}

export async function readCatalogue(
  fetchPage: (cursor: string | undefined) => Promise<z.output<typeof pageSchema>>,
  { disabled, nameFor }: Selection,
): Promise<Catalogue> {
  const { entries, isWhole } = await readPages(fetchPage);
  const tools = new Map<string, ListedTool>();
  const leftOut: string[] = [];
  for (const [index, entry] of entries.entries()) {
    const tool = toolSchema.safeParse(entry).data;
    if (tool && disabled.some((pattern) => fitsGlob(pattern, tool.name))) continue;
    const name = tool ? nameFor(tool.name) : `number ${index + 1}`;
    try {
      if (!tool) throw new Error("it has no name or a malformed schema");
      if (tools.has(name)) throw new Error("an earlier tool has that name");
      tools.set(name, adopt(name, tool));
    } catch (error) {
      leftOut.push(`${name}, because ${toError(error).message}`);
    }
  }
  if (!isWhole) leftOut.push(`all after the first ${entries.length}, because the list is too long`);
  return { tools: [...tools.values()], leftOut };
}

async function readPages(
  fetchPage: Parameters<typeof readCatalogue>[0],
): Promise<{ entries: unknown[]; isWhole: boolean }> {
  const entries: unknown[] = [];
  const asked = new Set<string | undefined>();
  let cursor: string | undefined;
  // The last page's cursor is the first one's, `undefined`. So the end and a loop are the same case.
  while (!asked.has(cursor) && asked.size < MAX_PAGES && entries.length <= MAX_TOOLS) {
    asked.add(cursor);
    const page = await fetchPage(cursor);
    entries.push(...page.tools.slice(0, MAX_TOOLS + 1));
    cursor = page.nextCursor || undefined;
  }
  return { entries: entries.slice(0, MAX_TOOLS), isWhole: asked.has(cursor) && entries.length <= MAX_TOOLS };
}

function adopt(name: string, tool: z.output<typeof toolSchema>): ListedTool {
  if (tool.execution?.taskSupport === "required") throw new Error("it runs only as an MCP task");
  const schema = tool.inputSchema ?? {};
  const parameters = portableSchema(schema);
  if (JSON.stringify(parameters).length > MAX_SCHEMA_CHARS) throw new Error("its schema is too large");
  return {
    name,
    description: (tool.description || tool.title || name).slice(0, MAX_DESCRIPTION_CHARS).toWellFormed(),
    parameters,
    ownName: tool.name,
    readOnly: tool.annotations?.readOnlyHint === true,
    check: (args) => checkArguments(schema, args),
  };
}
