import type { Roster } from "../agent/roster.ts";
import { skillsCalledBy } from "../agent/skills/library.ts";
import type { Skill } from "../agent/skills/parse.ts";
import type { Pause, Turn } from "../agent/turn.ts";
import type { MenuEntry } from "../channels/channel.ts";
import type { Live } from "../config/live.ts";
import { Refusal } from "../config/refusal.ts";
import { atLeast, type Role } from "../people/role.ts";
import type { Request } from "./inbox.ts";

export interface CommandCall {
  readonly conversation: string;
  readonly request: Request;
  /** Whatever followed the command's name. */
  readonly argument: string;
}

interface Named extends MenuEntry {
  /** The least role that may use it. In a group, guests may use only `/help`. */
  readonly role: Role;
  readonly privateOnly?: true;
}

interface QuickCommand extends Named {
  /** Takes its place in the conversation's queue. Others are answered at once, even during a turn. */
  readonly queued?: true;
  /** Whether an ordinary message, such as "yes", calls it just now. Asked once, as the message arrives. */
  meantBy?(call: CommandCall): boolean;
  /**
   * Gives the reply, or throws a `Refusal` before changing anything. Runs in the transaction that
   * stores the reply, so it takes effect exactly once.
   */
  run(call: CommandCall): string;
}

interface LongCommand extends Named {
  /** Runs as a turn of its own, which `/stop` ends. After a crash it is run again. It may reject as the engine does. */
  work(call: CommandCall, turn: Turn): ReturnType<Work>;
}

export type Work = (turn: Turn) => Promise<string | Pause>;

export type Command = QuickCommand | LongCommand;

export type Invocation = { readonly queued: boolean; run(): string } | { readonly queued: true; readonly work: Work };

/** `!name` is for where a platform keeps the slash to itself. */
export function parseCommand(text: string): { name: string; argument: string } | undefined {
  const [, name, argument = ""] = /^[/!](\w+)(?:\s+(.*))?$/s.exec(text.trim()) ?? [];
  // Telegram sends /start when someone first opens the bot.
  return name ? { name: name.toLowerCase().replace(/^start$/, "help"), argument } : undefined;
}

/** The chat commands. Each feature adds its own; `/help` and the platforms' menus list them. */
export class Commands {
  readonly #byName = new Map<string, Command>();

  readonly #roster: Live<Roster>;

  constructor(roster: Live<Roster>) {
    this.#roster = roster;
    const run = ({ request }: CommandCall): string => {
      const usable = [...this.#byName.values()].filter((command) => !objection(command, request));
      const all = [...usable, ...this.#ofSkills(roster().named(request.agent)?.skills ?? [])];
      return all.map(({ name, description }) => `${prefixIn(request)}${name}: ${description}`).join("\n");
    };
    this.add({ name: "help", description: "List these commands", role: "guest", run });
  }

  add(...commands: readonly Command[]): void {
    for (const command of commands) this.#byName.set(command.name, command);
  }

  menu(): MenuEntry[] {
    const own = Array.from(this.#byName.values(), ({ name, description }) => ({ name, description }));
    return [
      ...own,
      ...this.#ofSkills(
        this.#roster()
          .all()
          .flatMap(({ skills }) => skills),
      ),
    ];
  }

  has(text: string): boolean {
    return (
      this.#byName.has(parseCommand(text)?.name ?? "") ||
      this.#roster()
        .all()
        .some(({ skills }) => skillsCalledBy(skills, text).length > 0)
    );
  }

  /** A skill's command goes to the model, with the skill. It never takes the place of one of ours. */
  #ofSkills(skills: readonly Skill[]): MenuEntry[] {
    const entries = skills.flatMap(({ commands, name, description }) =>
      commands.map((command): [string, MenuEntry] => [
        command,
        { name: command, description: (description || name).replace(/\s+/g, " ").slice(0, 96).toWellFormed() },
      ]),
    );
    return [...new Map(entries).values()].filter(({ name }) => !this.#byName.has(name) && name !== "start");
  }

  /** The command that a message names, if any. Anything else that starts with a slash is for the model. */
  match(conversation: string, request: Request): Invocation | undefined {
    const typed = !isTyped(request) ? undefined : parseCommand(request.text);
    const command = typed && this.#byName.get(typed.name);
    return command && invocation(command, { conversation, request, argument: typed.argument });
  }

  /** The command that a message means without naming it. */
  implied(conversation: string, request: Request): Invocation | undefined {
    if (!isTyped(request) || request.attachments?.length) return undefined;
    const call = { conversation, request, argument: "" };
    const command = [...this.#byName.values()].find(
      (each) => "run" in each && each.meantBy?.(call) && !objection(each, request),
    );
    return command && invocation(command, call);
  }
}

/** What a schedule, a model or the author of a forwarded message wrote is never a command. */
function isTyped({ origin, forwarded }: Request): boolean {
  return (origin === "chat" || origin === "caller") && !forwarded;
}

function invocation(command: Command, call: CommandCall): Invocation {
  const refusal = objection(command, call.request);
  if (refusal) return { queued: false, run: () => refusal };
  if ("work" in command) return { queued: true, work: (turn) => command.work(call, turn) };
  const run = (): string => {
    try {
      return command.run(call);
    } catch (error) {
      if (error instanceof Refusal) return error.message;
      throw error;
    }
  };
  return { queued: command.queued === true, run };
}

function objection({ name, role, privateOnly }: Command, request: Request): string | undefined {
  const { speaker, untrusted } = request;
  const needed = speaker.inGroup && role === "guest" && name !== "help" ? "member" : role;
  const typed = prefixIn(request) + name;
  if (!atLeast(speaker.role, needed)) return `${typed} is for ${needed}s.`;
  if (untrusted && needed === "owner")
    return `${typed} cannot be sent in ${untrusted}. Use another app, the dashboard or the terminal.`;
  return privateOnly && speaker.inGroup ? `Send ${typed} to me in private.` : undefined;
}

function prefixIn({ text }: Request): string {
  return text.trimStart().startsWith("!") ? "!" : "/";
}
