/** Connects a chat app: the platform is asked whose tokens they are, and only then are they saved. */
import { z } from "zod";
import { NO_MEMORY, plannedAccounts } from "../../channels/accounts.ts";
import { type Bot, ChannelError } from "../../channels/channel.ts";
import { Refusal } from "../../config/refusal.ts";
import { type Change, type ConfigFiles, pastedSecret, propose, serverAddress } from "./proposal.ts";

export const chatAppRequest = z.object({
  platform: z.enum(["telegram", "discord", "slack"]),
  token: pastedSecret.describe("The bot's token. It replaces the one that the platform's first account has."),
  app_token: pastedSecret.optional().describe("Slack's app-level token, for Socket Mode."),
  base_url: serverAddress.optional().describe("The account's `api_root`. Default: the one in the config."),
});
export type ChatAppRequest = z.output<typeof chatAppRequest>;

export interface ChatAppKind {
  readonly platform: ChatAppRequest["platform"];
  readonly label: string;
  readonly needsAppToken: boolean;
  /** Where to get what it needs. */
  readonly help: string;
}

export const CHAT_APP_KINDS: readonly ChatAppKind[] = [
  {
    platform: "telegram",
    label: "Telegram",
    needsAppToken: false,
    help: "Send /newbot to @BotFather, and copy the token that it gives you.",
  },
  {
    platform: "discord",
    label: "Discord",
    needsAppToken: false,
    help: "Make an application in the Developer Portal. On its Bot page, turn on Message Content and press Reset Token.",
  },
  {
    platform: "slack",
    label: "Slack",
    needsAppToken: true,
    help: "Make an app from the manifest in docs/channels/slack.md, and install it. Copy its xoxb- and xapp- tokens.",
  },
];

/** Throws a `Refusal`, having saved nothing, unless the platform accepts the tokens. */
export async function setUpChatApp(files: ConfigFiles, request: ChatAppRequest, signal: AbortSignal): Promise<Bot> {
  const proposal = propose(files, changesFor(request));
  const plan = plannedAccounts(proposal.config).find(({ name }) => name === request.platform);
  const channel = await plan?.open(NO_MEMORY);
  if (!channel?.introduce) throw new Error(`The tokens of ${request.platform} cannot be checked.`);
  const bot = await channel.introduce(signal).catch((error: unknown) => {
    if (!(error instanceof ChannelError)) throw error;
    // The channel's advice is written for someone who edits the files.
    const reason = error.message.replace(/put (it|the new one) in \.env/, "paste $1 here").replace("into .env", "here");
    const fix = /\.$/.test(reason) ? "" : ". Check the address and this machine's connection, and try again.";
    throw proposal.refusal(reason + fix);
  });
  proposal.save();
  return bot;
}

function changesFor({ platform, token, app_token, base_url }: ChatAppRequest): Change[] {
  const isSlack = platform === "slack";
  if (isSlack !== (app_token !== undefined)) {
    throw new Refusal(
      isSlack
        ? "Slack needs an app_token too. Make one with connections:write on the app's Basic Information page."
        : "Only Slack has an app_token. Leave it out.",
    );
  }
  return [
    {
      path: [platform, isSlack ? "bot_token" : "token"],
      value: token,
      variable: `${platform.toUpperCase()}_BOT_TOKEN`,
    },
    ...(isSlack ? [{ path: [platform, "app_token"], value: app_token, variable: "SLACK_APP_TOKEN" }] : []),
    ...(base_url ? [{ path: [platform, "api_root"], value: base_url }] : []),
  ];
}
