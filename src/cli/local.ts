/** The commands that need the user's files, and no daemon. */
import { addAgent, type NewAgent } from "../agent/add-agent.ts";
import type { Agent } from "../agent/roster.ts";
import { ensureConfig } from "../config/first-run.ts";
import { formatModel } from "../config/llm-schema.ts";
import type { ConfigLocation } from "../config/paths.ts";
import { ConfigWriter } from "../config/writer.ts";
import { readSetup } from "../daemon/setup.ts";
import { print } from "./control/remote.ts";

export function checkConfig(location: ConfigLocation): void {
  const { roster, notes } = readSetup(location, process.env);
  console.log(`${location.file} is valid.`);
  for (const { name, model } of roster.all())
    console.log(`- agent ${name}: ${model ? formatModel(model) : "no model"}`);
  for (const note of notes) console.log(`Note: ${note}`);
}

export function listAgents(location: ConfigLocation, options: { json?: true }): void {
  const agents = readSetup(location, process.env).roster.all();
  const facts = agents.map(({ name, description, model, tier, bindings, persona, skills }) => ({
    name,
    description,
    model: model ? formatModel(model) : null,
    tier,
    adapters: bindings,
    persona,
    skills: skills.map(({ instructions: _, ...skill }) => skill),
  }));
  print(facts, options, () => agents.map(describeAgent).join("\n\n"));
}

function describeAgent({ name, description, model, tier, bindings, persona, skills }: Agent): string {
  const where = [...bindings, ...(name === "default" ? ["wherever no other agent is bound"] : [])];
  return [
    description ? `${name}: ${description}` : name,
    `  model    ${model ? formatModel(model) : "none"}, ${tier}`,
    `  answers  ${where.join(", ") || `where it is chosen with /agent ${name}`}`,
    `  persona  ${persona}`,
    `  skills   ${skills.map((skill) => skill.name).join(", ") || "none"}`,
  ].join("\n");
}

export function createAgent(location: ConfigLocation, agent: NewAgent): void {
  ensureConfig(location, process.env);
  const soul = addAgent(new ConfigWriter(location, process.env), readSetup(location, process.env).config, agent);
  console.log(`Added ${agent.name}. Its character is in ${soul}.`);
  console.log(`Talk to it with \`hallporter chat --agent ${agent.name}\`, or send \`/agent ${agent.name}\` in a chat.`);
}
