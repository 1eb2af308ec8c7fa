import { join } from "node:path";
import { platformOf } from "../config/address.ts";
import { profilesFolder } from "../config/browser-schema.ts";
import { sessionLimitOf } from "../config/costs-schema.ts";
import { fitsGlob } from "../config/glob.ts";
import { chooseModel, type FallbackRule, type ModelChoice } from "../config/llm-schema.ts";
import type { Config } from "../config/load.ts";
import { envFilesOf, PACKAGE_DIR, resolvePath } from "../config/paths.ts";
import { Refusal } from "../config/refusal.ts";
import type { AgentConfig } from "../config/schema.ts";
import { readTextFile } from "../config/text-file.ts";
import type { Tier } from "../config/values.ts";
import { atLeast, type Role } from "../people/role.ts";
import { type Rights, rightsFrom } from "../tools/rights.ts";
import type { Grounds } from "../tools/workspace.ts";
import { folderOf, SkillLibrary, skillNamed } from "./skills/library.ts";
import type { Skill } from "./skills/parse.ts";

export interface Agent {
  readonly name: string;
  readonly description: string;
  readonly bindings: readonly string[];
  /** The least role that may call on it by name. */
  readonly openTo: Role;
  /** Its persona's folder. */
  readonly persona: string;
  /** What its `SOUL.md` says, or the bundled one. Nothing when the config gives a `system_prompt` instead. */
  readonly soul: string | undefined;
  readonly character: string;
  /** For an owner's private chats alone. */
  readonly aboutOwner: string;
  readonly skills: readonly Skill[];
  readonly timezone: string;
  /** Nothing when no provider is set up. */
  readonly model: ModelChoice | undefined;
  readonly fallback: readonly FallbackRule[] | undefined;
  readonly sessionLimits: { readonly limit: number; readonly softLimit: number | undefined };
  readonly maxToolRounds: number;
  readonly tier: Tier;
  readonly rights: Rights;
  readonly grounds: Grounds;
}

export const DEFAULT_AGENT = "default";
export const BUNDLED_SOUL: string = join(PACKAGE_DIR, "agents/default/SOUL.md");

/** The agents, and who answers where. */
export class Roster {
  /** The files and folders that were read or looked for. */
  readonly sources: string[] = [];
  /** What is amiss, though not enough to refuse the config. */
  readonly notes: string[] = [];
  readonly #agents: readonly Agent[];

  /** Throws a `ConfigError` if a persona cannot be read. */
  constructor(config: Config) {
    const library = new SkillLibrary();
    const implied: AgentConfig = { name: DEFAULT_AGENT, adapters: [], open_to: "owner", auto_approve_tools: [] };
    const entries = config.agents.some(({ name }) => name.toLowerCase() === DEFAULT_AGENT)
      ? config.agents
      : [implied, ...config.agents];
    this.#agents = entries.map((entry) => this.#build(entry, config, library));
    this.sources.push(...library.sources);
    this.notes.push(...library.problems);
    for (const { name, skill, prompt, message } of config.schedules.filter(({ enabled }) => enabled)) {
      if (!(skill ?? prompt ?? message))
        this.notes.push(`The schedule ${name} does nothing. Give it a prompt, a skill or a message.`);
      if (skill && !this.#agents.some(({ skills }) => skillNamed(skills, skill)))
        this.notes.push(`The schedule ${name} will fail: there is no skill "${skill}".`);
    }
  }

  all(): readonly Agent[] {
    return this.#agents;
  }

  named(name: string): Agent | undefined {
    return this.#agents.find((agent) => agent.name.toLowerCase() === name.toLowerCase());
  }

  get(name: string): Agent {
    const agent = this.named(name);
    if (!agent) throw new Refusal(`There is no agent "${name.slice(0, 64)}".`, "not_found");
    return agent;
  }

  /** As `get`, for a caller who may know them all: its refusal lists their names. */
  pick(name: string): Agent {
    const agent = this.named(name);
    if (!agent) throw new Refusal(`There is no agent "${name}". Use one of: ${this.names()}.`, "not_found");
    return agent;
  }

  names(): string {
    return this.#agents.map(({ name }) => name).join(", ");
  }

  openTo(role: Role): Agent[] {
    return this.#agents.filter(({ openTo }) => atLeast(role, openTo));
  }

  /** The agent bound to the first of `places` that has one, else to the account or its platform, else the default. */
  boundTo(account: string, places: readonly string[]): Agent {
    const wanted = [...places.map((place) => `${account}:${place}`), account, platformOf(account)];
    return (
      wanted.map((binding) => this.#agents.find(({ bindings }) => bindings.includes(binding))).find(Boolean) ??
      this.get(DEFAULT_AGENT)
    );
  }

  #build(entry: AgentConfig, config: Config, library: SkillLibrary): Agent {
    const { session, llm, data_dir } = config;
    const chosen = entry.persona_dir ?? (entry.name === DEFAULT_AGENT ? config.agent.persona_dir : undefined);
    const persona = resolvePath(config, chosen ?? join(data_dir, "agents", entry.name));
    const read = (file: string): string | undefined => {
      this.sources.push(join(persona, file));
      return readTextFile(join(persona, file));
    };
    const texts = (...files: string[]): string[] => files.flatMap((file) => read(file)?.trim() || []);
    const own = entry.system_prompt ?? read("SOUL.md");
    if (chosen && own === undefined)
      this.notes.push(
        `${persona} holds no SOUL.md, so ${entry.name} has the bundled character. Write one, or correct persona_dir.`,
      );
    const soul = own ?? readTextFile(BUNDLED_SOUL) ?? "";

    const shared = resolvePath(config, entry.skills_dir ?? config.agent.skills_dir ?? join(data_dir, "skills"));
    const bundled = ["skills", ...(config.browser.enabled ? ["skills/with-browser"] : [])];
    const skills = library
      .from([...bundled.map((folder) => join(PACKAGE_DIR, folder)), shared, join(persona, "skills")])
      .filter(({ name }) => entry.skills?.some((pattern) => fitsGlob(pattern, name)) ?? true);
    const approved = Object.fromEntries(entry.auto_approve_tools.map((tool) => [tool, "allow" as const]));
    return {
      name: entry.name,
      description: entry.description ?? "",
      bindings: entry.adapters,
      openTo: entry.open_to,
      persona,
      soul: entry.system_prompt ? undefined : soul,
      character: [soul.trim(), ...texts("IDENTITY.md", "AGENTS.md", "KNOWLEDGE.md")].join("\n\n"),
      aboutOwner: texts("USER.md", "MEMORY.md").join("\n\n"),
      skills,
      timezone: entry.timezone ?? config.timezone,
      model: chooseModel(llm, { provider: entry.llm_provider, model: entry.llm_model }),
      fallback: entry.fallback,
      sessionLimits: {
        limit: entry.cost_limit_hard ?? sessionLimitOf(llm),
        softLimit: entry.cost_limit_soft ?? llm.cost_limit_soft,
      },
      maxToolRounds: entry.max_tool_rounds ?? session.max_tool_rounds,
      tier: entry.session_tier ?? session.tier,
      rights: rightsFrom({ ...entry, tool_policy: { ...approved, ...entry.tool_policy } }, session),
      grounds: {
        folder: join(data_dir, "workspace", entry.name),
        allowed: (entry.allowed_paths ?? session.allowed_paths ?? []).map((path) => resolvePath(config, path)),
        shown: skills.flatMap((skill) => folderOf(skill) ?? []),
        secretFiles: [config.file, ...envFilesOf(config), config.memory.db_path],
        closedFolders: [
          join(data_dir, "data"),
          join(data_dir, "workspace"),
          profilesFolder(config),
          "/proc",
          "/sys",
          "/dev",
        ],
      },
    };
  }
}
