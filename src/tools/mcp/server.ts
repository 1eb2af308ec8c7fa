/** One server through all of its sessions. Its tools stay on their shelf between one session and the next. */
import { EventEmitter, once } from "node:events";
import type { Table } from "../../config/document.ts";
import type { Redact } from "../../config/secret.ts";
import type { TaskContext } from "../../supervisor/task.ts";
import { abandonOnAbort, deadline } from "../../supervisor/waiting.ts";
import type { Plugins } from "../plugins/plugins.ts";
import type { Tool, ToolOutput } from "../tool.ts";
import type { Shelf, Toolbox } from "../toolbox.ts";
import type { Catalogue, ListedTool, Selection } from "./catalogue.ts";
import type { Connection } from "./connection.ts";
import { NotDelivered, SessionLost, Unanswered } from "./failures.ts";
import { Login, type LoginParts } from "./login.ts";
import { modelName } from "./names.ts";
import { nounOf, type ServerSettings } from "./settings.ts";

/** How long a call waits for a server that is between sessions. */
const RESTART_WAIT_MS = 10_000;
/** A session that is lost this soon after the last one counts as a failure of the server. */
const RENEWAL_GAP_MS = 5000;
const NO_TOOLS: Catalogue = { tools: [], leftOut: [] };

export interface ServerParts extends LoginParts {
  readonly toolbox: Toolbox;
  readonly plugins: Plugins;
  readonly redact: Redact;
}

export class McpServer {
  readonly settings: ServerSettings;
  readonly login: Login | undefined;
  readonly #parts: ServerParts;
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #catalogue = NO_TOOLS;
  #shelf: Shelf | undefined;
  #connection: Connection | undefined;

  /** From now on turns wait a little for its tools, so that one resumed at start-up finds them. */
  constructor(settings: ServerSettings, parts: ServerParts) {
    const { name, entry, redirectUrl } = settings;
    this.settings = settings;
    this.#parts = parts;
    this.#shelf = parts.toolbox.shelf(name);
    if (entry.transport === "http" && redirectUrl)
      this.login = new Login(parts, name, [entry.url, entry.client_id, entry.scopes], redirectUrl);
  }

  get catalogue(): Catalogue {
    return this.#catalogue;
  }

  get isConnected(): boolean {
    return this.#connection?.isOpen ?? false;
  }

  /** One run of its task. It ends only by rejecting. */
  async run(task: TaskContext): Promise<void> {
    for (let renewedAt = 0; ; renewedAt = Date.now()) {
      try {
        await this.#holdSession(task);
      } catch (error) {
        if (error instanceof SessionLost && Date.now() - renewedAt > RENEWAL_GAP_MS) continue;
        if (this.#catalogue === NO_TOOLS) this.#shelf?.stock([]);
        throw error;
      }
    }
  }

  /** Takes its tools away, until a later run brings them back. */
  withdraw(): void {
    this.#shelf?.[Symbol.dispose]();
    this.#shelf = undefined;
    this.#catalogue = NO_TOOLS;
    this.#changes.emit("change");
  }

  async #holdSession({ signal, progress }: TaskContext): Promise<void> {
    const { settings, login } = this;
    const { plugins, redact } = this.#parts;
    const { connect } = await import("./connect.ts");
    const connection = await connect({ settings, login, plugins, redact, signal });
    try {
      await connection.watch(this.#selection(), signal, (catalogue) => {
        if (catalogue) this.#stock(catalogue, connection);
        progress();
      });
    } finally {
      await connection.close();
    }
  }

  #selection(): Selection {
    const { name, entry, namesakes } = this.settings;
    const isTaken = (plain: string): boolean =>
      this.#parts.toolbox.isBuiltIn(plain) || namesakes.some((other) => plain.startsWith(`${other}_`));
    return { disabled: entry.disabled_tools, nameFor: (ownName) => modelName(name, ownName, isTaken) };
  }

  #stock(catalogue: Catalogue, connection: Connection): void {
    this.#catalogue = catalogue;
    this.#connection = connection;
    this.#shelf ??= this.#parts.toolbox.shelf(this.settings.name);
    this.#shelf.stock(catalogue.tools.map((tool) => this.#toTool(tool)));
    this.#changes.emit("change");
  }

  #toTool(tool: ListedTool): Tool {
    const { name, entry } = this.settings;
    return {
      name: tool.name,
      description: tool.description,
      parameters: tool.parameters,
      effect: tool.readOnly ? "read" : "execute",
      role: "member",
      prepare: (given) => {
        const args = tool.check(given);
        const untrusted = entry.trusted ? undefined : `the ${nounOf(entry)} ${name}`;
        return { untrusted, run: async (signal) => ({ ...(await this.#call(tool, args, signal)), fromOutside: true }) };
      },
    };
  }

  async #call(tool: ListedTool, args: Table, signal: AbortSignal, mayResend = tool.readOnly): Promise<ToolOutput> {
    const connection = await this.#whenConnected(signal);
    try {
      return await connection.call(tool.ownName, args, signal);
    } catch (error) {
      if (error instanceof NotDelivered) {
        if (mayResend) return this.#call(tool, args, signal, false);
        throw new Error("The server had forgotten our session, so this call was not run. You may make it again.");
      }
      if (!(error instanceof Unanswered) || tool.readOnly) throw error;
      throw new Error(`${error.message} The outcome of this call is unknown. Check before you repeat it.`);
    }
  }

  async #whenConnected(signal: AbortSignal): Promise<Connection> {
    const { name, entry } = this.settings;
    const down = (): Error => new Error(`The ${nounOf(entry)} ${name} is down, so this call was not run.`);
    using wait = deadline(signal, RESTART_WAIT_MS, down);
    while (!this.#connection?.isOpen) {
      if (!this.#shelf) throw down();
      await abandonOnAbort(wait.signal, () => once(this.#changes, "change", { signal: wait.signal }));
    }
    return this.#connection;
  }
}
