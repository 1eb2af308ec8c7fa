/** Sorts what went wrong in a request to Slack by what a caller can do about it. */
import { webApi } from "@slack/bolt";
import { z } from "zod";
import { toError } from "../../supervisor/outcome.ts";
import { ChannelError } from "../channel.ts";
import { networkFailure } from "../network-failure.ts";

export type TokenKey = "bot_token" | "app_token";

const BAD_TOKEN = /^(invalid_auth|not_authed|account_inactive|token_revoked|token_expired|not_allowed_token_type)$/;
const NOT_DONE = /^(service_unavailable|request_timeout|team_added_to_org|org_login_required)$/;
/** Slack says of these that part of the operation may have succeeded. */
const PERHAPS_DONE = /^(internal_error|fatal_error)$/;
const RATE_LIMITED = /^rate_?limited$/;
const DEFAULT_WAIT_SECONDS = 1;

const TOKEN_ADVICE: Record<TokenKey, string> = {
  bot_token: "Copy the Bot User OAuth Token from the app's OAuth & Permissions page into .env.",
  app_token: "Make an app-level token with connections:write on the app's Basic Information page, and put it in .env.",
};
const NOT_A_MEMBER = " Check the id, and invite the bot to that channel.";

/** The SDK passes off a body that is not JSON, such as a proxy's page, as an error code. */
const refusal = z.object({ error: z.string().regex(/^\w{1,80}$/), needed: z.string().optional() });

/** Only a change to the app or to the config will help. Replies wait for it, and listening stops. */
export class SetupError extends ChannelError {
  constructor(message: string) {
    super("unreachable", message);
  }
}

export function missingScopes(account: string, scopes: readonly string[]): SetupError {
  return new SetupError(
    `${account}.bot_token lacks ${scopes.join(", ")}. Add that to the Bot Token Scopes on the app's OAuth & Permissions page, and reinstall the app.`,
  );
}

export function httpFailure({ status, headers }: Response): ChannelError {
  const said = `Slack answered ${status}.`;
  if (status === 429) return rateLimit(said, Number(headers.get("retry-after")));
  if (status === 500 || status === 504) return new ChannelError("uncertain", said);
  return new ChannelError(status > 500 || status === 408 ? "unreachable" : "refused", said);
}

export function failureOf(thrown: unknown, account: string, token: TokenKey): ChannelError {
  const error = thrown instanceof webApi.WebAPIRequestError ? thrown.original : toError(thrown);
  if (error instanceof ChannelError) return error;
  if (!(error instanceof webApi.WebAPIPlatformError)) return networkFailure("Slack", error);
  const answer = refusal.safeParse(error.data).data;
  if (!answer) return unintelligible();

  const { error: code, needed = "a scope" } = answer;
  if (code === "missing_scope" && token === "bot_token") return missingScopes(account, [needed]);
  if (code === "missing_scope" || BAD_TOKEN.test(code))
    return new SetupError(`${account}.${token} was refused (${code}). ${TOKEN_ADVICE[token]}`);
  const said = `Slack answered ${code}.${code === "not_in_channel" || code === "channel_not_found" ? NOT_A_MEMBER : ""}`;
  if (RATE_LIMITED.test(code)) return rateLimit(said, error.data.response_metadata?.retryAfter);
  const kind = NOT_DONE.test(code) ? "unreachable" : PERHAPS_DONE.test(code) ? "uncertain" : "refused";
  return new ChannelError(kind, said, { cause: error });
}

export function unintelligible(): ChannelError {
  return new ChannelError("uncertain", "The answer was not Slack's. Check api_root, and any proxy on the way.");
}

/** Whether Slack itself turned the call down, with one of these codes. */
export function refusedWith(error: unknown, ...codes: readonly string[]): boolean {
  const cause = error instanceof ChannelError && error.cause;
  return cause instanceof webApi.WebAPIPlatformError && codes.includes(cause.data.error);
}

function rateLimit(message: string, seconds: number | undefined): ChannelError {
  return new ChannelError("rate_limit", message, { retryAfterMs: (seconds || DEFAULT_WAIT_SECONDS) * 1000 });
}
