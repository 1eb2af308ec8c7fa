/** A skill file: front matter, in TOML between `+++` or YAML between `---`, and then its instructions. */
import { createRequire } from "node:module";
import { z } from "zod";
import { isTooDeep, MAX_NESTING, parseToml, type Table } from "../../config/document.ts";
import { ConfigError } from "../../config/problem.ts";
import { toError } from "../../supervisor/outcome.ts";

export interface Skill {
  readonly name: string;
  readonly description: string;
  readonly instructions: string;
  /** `listed`: the model sees the description, and loads the rest. `triggered`: only a command or a schedule brings it in. */
  readonly use: "always" | "listed" | "triggered";
  /** In the form that platforms' menus take. */
  readonly commands: readonly string[];
  readonly file: string;
  /** As it is written, with the keys that mean nothing to us. */
  readonly frontMatter: Readonly<Table>;
}

export const FRONT_MATTER = /^(\+\+\+|---)[ \t]*\n(.*?)^\1[ \t]*$/ms;
const MAX_FRONT_MATTER_CHARS = 16_384;

const frontMatter = z.object({
  name: z
    .string("is missing. Add it")
    .trim()
    .regex(/^[\p{L}\p{N}][\p{L}\p{N} ._-]{0,63}$/u, "must be up to 64 letters, digits, spaces, dots, - and _"),
  description: z.string("must be text").trim().max(2048, "must be at most 2,048 characters").default(""),
  triggers: z
    .array(
      z
        .string()
        .trim()
        .regex(/^(command:\s*[/!]?[\w-]{1,32}|schedule:.*)$/i, 'must each be like "command:NAME" or "schedule:ANY"'),
      "must be a list",
    )
    .default([]),
  on_demand: z.boolean("must be true or false").optional(),
});

/** Telegram's menus take no dashes, so `/daily-news` and `/daily_news` are one command. */
export function commandName(written: string): string {
  return written.toLowerCase().replaceAll("-", "_");
}

/** Throws a `ConfigError` that says what to mend. */
export function parseSkill(source: string, file: string): Skill {
  const refuse = (message: string, key?: string): ConfigError => new ConfigError([{ source: file, key, message }]);
  const text = source.trimStart();
  const match = FRONT_MATTER.exec(text.slice(0, MAX_FRONT_MATTER_CHARS));
  const [whole = "", fence, head = ""] = match?.index === 0 ? match : [];
  if (!fence && text.length > MAX_FRONT_MATTER_CHARS && /^(\+\+\+|---)/.test(text))
    throw refuse(`its front matter does not end within ${MAX_FRONT_MATTER_CHARS} characters. Close it, or shorten it.`);
  if (!fence)
    throw refuse(
      "it does not begin with front matter. Put its name and description between two lines of +++ or of ---.",
    );

  // Blank lines stand in for what came before, so that an error names the file's own line.
  const padded = `${source.slice(0, source.length - text.length).replace(/[^\n]/g, "")}\n${head}`;
  const written = (fence === "+++" ? parseToml(padded, file) : parseYaml(padded, file)) ?? {};
  if (isTooDeep(written)) throw refuse(`its front matter is nested over ${MAX_NESTING} deep. Use fewer levels.`);
  const { data, error } = frontMatter.safeParse(written);
  const [key] = error?.issues[0]?.path ?? [];
  if (!data)
    throw key
      ? refuse(`${error.issues[0]?.message}.`, String(key))
      : refuse("its front matter must hold keys and values.");
  // A misspelt `triggers` would put the skill into every prompt, without a word.
  const stray = Object.keys(written).find((each) => each !== "triggers" && /^triggers?$/i.test(each));
  if (stray) throw refuse('is not a known key. Write triggers = ["command:NAME"].', stray);

  const { name, description, triggers, on_demand = fence === "---" } = data;
  if (on_demand && !description)
    throw refuse("is missing. Say when the skill is to be used: the model sees nothing else of it.", "description");
  return {
    name,
    description,
    instructions: text.slice(whole.length).trim(),
    use: on_demand ? "listed" : triggers.length > 0 ? "triggered" : "always",
    commands: triggers.flatMap((trigger) =>
      /^command:/i.test(trigger) ? commandName(trigger.replace(/^\w+:\s*[/!]?/, "")) : [],
    ),
    file,
    frontMatter: { ...written },
  };
}

/** The library is loaded only for someone who has such a skill. */
function parseYaml(text: string, file: string): unknown {
  const yaml: typeof import("yaml") = createRequire(import.meta.url)("yaml");
  // Many published skills have a colon in an unquoted description, which strict YAML refuses.
  const lenient = text.replace(
    /^description: +([^"'|>\s].*: .*)$(?!\n[ \t]+\S)/m,
    (_, value: string) => `description: ${JSON.stringify(value)}`,
  );
  try {
    return yaml.parse(lenient, { logLevel: "error", maxAliasCount: 10 });
  } catch (error) {
    const reason = toError(error).message.split("\n")[0]?.replace(/:$/, "");
    throw new ConfigError([{ source: file, message: `its front matter is not valid YAML: ${reason}.` }]);
  }
}
