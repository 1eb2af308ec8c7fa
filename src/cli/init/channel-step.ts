import { CHAT_APP_KINDS, type ChatAppKind, chatAppRequest, setUpChatApp } from "../../api/setup/chat-app.ts";
import { plannedAccounts } from "../../channels/accounts.ts";
import { checked, type Flags, untilAccepted, type Wizard } from "./wizard.ts";

const NONE = { value: "none", label: "None for now", hint: "`hallporter chat` and the dashboard need none" } as const;

export async function channelStep(wizard: Wizard): Promise<void> {
  const { ask, flags, config, variables } = wizard;
  const present = plannedAccounts(config()).map(({ name }) => name);
  const isNamed = flags.channel ?? flags.token;
  if (
    present.length > 0 &&
    !isNamed &&
    !(await ask.confirm(`You have ${present.join(" and ")}. Connect another app, or change a token?`, false))
  )
    return;

  await untilAccepted(wizard, async (given) => {
    const found = CHAT_APP_KINDS.find(({ platform }) => variables()[tokenVariable(platform)])?.platform;
    const usual = found ?? (ask.isAttended ? "telegram" : given.token ? undefined : "none");
    const choices = [...CHAT_APP_KINDS.map(({ platform, label }) => ({ value: platform, label })), NONE];
    const platform =
      given.channel ??
      (await ask.choose({ message: "Where do you want to talk to it?", flag: "--channel", usual }, choices));
    const kind = CHAT_APP_KINDS.find((each) => each.platform === platform);
    if (kind) await connect(wizard, kind, given);
  });
}

async function connect(
  { ask, files, signal, variables }: Wizard,
  { platform, label, needsAppToken, help }: ChatAppKind,
  given: Flags,
): Promise<void> {
  const flags = {
    token: `--token or ${tokenVariable(platform)}`,
    app_token: "--app-token or SLACK_APP_TOKEN",
    base_url: "--api-root",
  };
  const secret = (message: string, flag: string, variable: string): Promise<string> =>
    ask.secret({ message, flag, usual: variables()[variable] });
  if (ask.isAttended && !given.token) ask.say(help);
  const answers = {
    platform,
    token: given.token ?? (await secret("The bot's token", flags.token, tokenVariable(platform))),
    app_token: needsAppToken
      ? (given.appToken ?? (await secret("The app-level token", flags.app_token, "SLACK_APP_TOKEN")))
      : undefined,
    base_url: given.apiRoot,
  };
  const request = checked(ask, chatAppRequest, answers, flags);
  await ask.during(
    `Asking ${label}`,
    setUpChatApp(files, request, signal),
    ({ name, url }) => `Your bot is ${name}: ${url}`,
  );
}

function tokenVariable(platform: string): string {
  return `${platform.toUpperCase()}_BOT_TOKEN`;
}
