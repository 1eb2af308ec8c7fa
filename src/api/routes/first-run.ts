/** From an empty config to a bot that answers its owner. */
import { type Accounts, prefixOn } from "../../channels/accounts.ts";
import type { Bot } from "../../channels/channel.ts";
import { platformOf } from "../../config/address.ts";
import type { Live } from "../../config/live.ts";
import { chooseModel, formatModel, type LlmConfig, type ModelChoice } from "../../config/llm-schema.ts";
import type { ConfigWriter } from "../../config/writer.ts";
import type { Router } from "../../llm/router.ts";
import type { People } from "../../people/people.ts";
import type { Admissions } from "../../reception/admissions.ts";
import type { StatusReport } from "../../status/report.ts";
import { type Route, route } from "../route.ts";
import { CHAT_APP_KINDS, type ChatAppKind, chatAppRequest, setUpChatApp } from "../setup/chat-app.ts";
import type { ConfigFiles } from "../setup/proposal.ts";
import { PROVIDER_KINDS, type ProviderKind, providerRequest, setUpProvider } from "../setup/provider.ts";

export interface FirstRunParts {
  readonly setup: Live<Omit<ConfigFiles, "writer">>;
  readonly config: Live<{ readonly llm: LlmConfig }>;
  readonly writer: ConfigWriter;
  readonly accounts: Accounts;
  readonly people: People;
  readonly admissions: Admissions;
  readonly router: Router;
  redact(text: string): string;
  reload(): Promise<void>;
  report(): StatusReport;
}

export interface FirstRun {
  /** The default, as `provider/model`. */
  readonly model: string | null;
  /** There is one, and its last call, if any, did not fail. */
  readonly modelUsable: boolean;
  readonly modelProblem: string | null;
  readonly chatConnected: boolean;
  readonly hasOwner: boolean;
  readonly providers: readonly ProviderKind[];
  readonly platforms: readonly ChatAppKind[];
}

export interface ProviderSaved extends ModelChoice {
  readonly message: string;
}

export interface AccountState {
  readonly name: string;
  readonly platform: string;
  /** One that is `failing` is tried again by itself. One that is `stopped` waits for a new config or a restart. */
  readonly state: "connected" | "connecting" | "failing" | "stopped";
  readonly problem: string | null;
  /** For `POST tasks/:id/restart`. */
  readonly task: string | null;
  readonly restarts: number;
  readonly progressAt: number | null;
}

export interface ChannelSaved {
  readonly account: string;
  readonly bot: Bot;
  /** What to send to the bot, such as `/bind CODE`. Nothing when there is an owner already. */
  readonly bind: string | null;
  /** What to do next, in Markdown. */
  readonly message: string;
}

export function firstRunRoutes(parts: FirstRunParts): Route[] {
  const { setup, config, writer, people, admissions, router, redact, reload } = parts;
  const scope = "admin";
  const bindCommand = (): string | null => {
    const code = admissions.firstOwnerCode();
    return code ? `${prefixOn(parts.accounts.values())}bind ${code}` : null;
  };
  return [
    route("GET first-run", { scope, summary: "What is set up so far, and what can be" }, (): FirstRun => {
      const choice = chooseModel(config().llm);
      const problem =
        choice && router.problems(Date.now()).find((each) => each.includes(`${choice.provider} (${choice.model})`));
      return {
        model: choice ? formatModel(choice) : null,
        modelUsable: choice !== undefined && !problem,
        modelProblem: problem ? redact(problem) : null,
        chatConnected: accountStates(parts).some(({ state }) => state === "connected"),
        hasOwner: people.hasOwner(),
        providers: PROVIDER_KINDS,
        platforms: CHAT_APP_KINDS,
      };
    }),
    route(
      "POST first-run/provider",
      { scope, summary: "Check a provider with one short call, and make it the default", body: providerRequest },
      async ({ body, context }): Promise<ProviderSaved> => {
        const choice = await setUpProvider({ ...setup(), writer }, body, context.req.raw.signal);
        await reload();
        return { ...choice, message: `${formatModel(choice)} answered, and is now the default model.` };
      },
    ),
    route("POST first-run/bind", { scope, summary: "What to send to a bot to become its first owner" }, () => ({
      bind: bindCommand(),
    })),
    route("GET channels", { scope: "channels:read", summary: "The chat accounts, and how each is" }, () =>
      accountStates(parts),
    ),
    route(
      "POST channels",
      { scope, summary: "Check a bot's token with its platform, and connect it", body: chatAppRequest, status: 201 },
      async ({ body, context }): Promise<ChannelSaved> => {
        const bot = await setUpChatApp({ ...setup(), writer }, body, context.req.raw.signal);
        await reload();
        const bind = bindCommand();

        const message = bind
          ? `To become its owner, send \`${bind}\` to the bot in private. It works once, for 24 hours.`
          : "There is an owner already. If this bot does not know you, send `/link` in a chat app where one does.";
        return { account: body.platform, bot, bind, message };
      },
    ),
  ];
}

function accountStates({ accounts, report }: FirstRunParts): AccountState[] {
  const { tasks } = report();
  return Array.from(accounts.keys(), (name) => {
    const task = tasks.find((each) => each.name === name);
    return {
      name,
      platform: platformOf(name),
      state: stateOf(task),
      problem: task?.problem ?? null,
      task: task?.id ?? null,
      restarts: task?.restarts ?? 0,
      progressAt: task?.progressAt ?? null,
    };
  });
}

function stateOf(task: StatusReport["tasks"][number] | undefined): AccountState["state"] {
  if (!task || task.state === "pending") return "connecting";
  if (task.state !== "running" && task.state !== "restarting") return "stopped";
  if (task.problem) return "failing";
  return (task.progressAt ?? 0) >= (task.startedAt ?? Infinity) ? "connected" : "connecting";
}
