import type { TelegramConfig } from "../../config/channels/telegram.ts";
import { answerBehind, TelegramClient } from "./client.ts";

export async function diagnoseTelegram({ account, config }: TelegramClient, signal: AbortSignal): Promise<string[]> {
  const webhookUrl = async (settings: TelegramConfig): Promise<string | undefined> =>
    (await new TelegramClient(account, settings).call(signal, (api, limit) => api.getWebhookInfo(limit))).url;
  try {
    const url = await webhookUrl(config);
    // In webhook mode, the daemon sets its own in place of any other.
    if (!url || config.webhook_url) return [];
    return [
      `The bot has a webhook at ${new URL(url).host}, so Telegram refuses polling. If nothing needs it, open ${config.api_root}/botTOKEN/deleteWebhook with the token in it.`,
    ];
  } catch (error) {
    if (answerBehind(error) || config.ipv4_only) throw error;
    await webhookUrl({ ...config, ipv4_only: true }).catch(() => Promise.reject(error));
    return [`Telegram answers over IPv4 alone, so this machine's IPv6 leads nowhere. Set ${account}.ipv4_only = true.`];
  }
}
