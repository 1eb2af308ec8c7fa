import { dirname, join } from "node:path";

/** Exactly how to add a model, for a daemon that has none. */
export function setupAdvice(configFile: string): string {
  return `No model is set up yet, so I cannot answer. Run \`hallporter init\` to add one, or do it by hand:

1. Put your key in \`${join(dirname(configFile), ".env")}\`, as \`ANTHROPIC_API_KEY=…\`
2. Add this to \`${configFile}\`:

\`\`\`toml
[llm.anthropic]
api_key = "\${ANTHROPIC_API_KEY}"
\`\`\`

3. Save both files, and write to me again.

\`[llm.openai]\` and \`[llm.openrouter]\` work the same way. For a local model, write \`[llm]\` with \`default_provider = "ollama"\` and \`default_model\` set to its name.`;
}
