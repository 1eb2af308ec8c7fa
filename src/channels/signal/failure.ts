/** Sorts signal-cli's errors by what a caller can do about them. Pure. */
import { ChannelError } from "../channel.ts";
import type { Fault, Outcomes } from "./wire.ts";

const USER_ERROR = -1;
const UNTRUSTED_KEY = -4;
const RATE_LIMITED = -5;
const INVALID_PARAMS = -32602;
/** For versions of signal-cli that do not pass on how long Signal wants us to wait. */
const DEFAULT_WAIT_SECONDS = 60;
/** A captcha comes with a wait of a day, which ends as soon as it is solved. */
const LONGEST_WAIT_SECONDS = 900;
const NETWORK_EXCEPTION = /(IO|Network|Socket|Timeout|Host|Connect|Server|SSL)\w*Exception/;
const NEW_SAFETY_NUMBER = "Their safety number has changed. Check it, and accept it with signal-cli's trust command.";

/** signal-cli does not serve our number. */
export class UnknownAccount extends ChannelError {
  constructor(account: string) {
    const advice = `${account}.account was refused: that number is not served there. Correct it, or register it in signal-cli.`;
    super("unreachable", advice);
  }
}

export function failureOf(account: string, { code, message, data }: Fault): ChannelError {
  const said = `signal-cli answered: ${message?.split("\n")[0]?.slice(0, 300) ?? code}`;
  if (code === INVALID_PARAMS && /account/i.test(said)) return new UnknownAccount(account);
  const undelivered = failureAmong(data?.response.results ?? []);
  if (undelivered) return undelivered;
  if (code === RATE_LIMITED) return rateLimit([]);
  if (code === UNTRUSTED_KEY) return new ChannelError("refused", NEW_SAFETY_NUMBER);
  if (/AttachmentInvalid|FileNotFound|Could not find/.test(said)) return new ChannelError("refused", said);
  // Trouble with the network is reported under several codes, the user's among them, and names its exception.
  if (NETWORK_EXCEPTION.test(said)) return new ChannelError("unreachable", said);
  const isFinal = code === USER_ERROR || (code <= -32600 && code >= -32602);
  return new ChannelError(isFinal ? "refused" : "uncertain", said);
}

/** Nothing if anyone got it: a second try would repeat it to the rest of a group. */
export function failureAmong(outcomes: Outcomes): ChannelError | undefined {
  const has = (wanted: string): boolean => outcomes.some(({ type }) => type === wanted);
  if (outcomes.length === 0 || has("SUCCESS")) return undefined;
  if (has("RATE_LIMIT_FAILURE")) return rateLimit(outcomes);
  // It may have arrived, but this is also how an outage looks, and a doubt would give the message up in seconds.
  if (has("NETWORK_FAILURE")) return new ChannelError("unreachable", "signal-cli cannot reach Signal.");
  if (has("IDENTITY_FAILURE")) return new ChannelError("refused", NEW_SAFETY_NUMBER);
  return new ChannelError("refused", has("UNREGISTERED_FAILURE") ? "They are not on Signal." : "Signal refused it.");
}

function rateLimit(outcomes: Outcomes): ChannelError {
  const seconds = Math.max(0, ...outcomes.map(({ retryAfterSeconds }) => retryAfterSeconds ?? 0));
  const advice = "Signal is limiting this number. If that lasts, see signal-cli's submitRateLimitChallenge.";
  const retryAfterMs = Math.min(seconds || DEFAULT_WAIT_SECONDS, LONGEST_WAIT_SECONDS) * 1000;
  return new ChannelError("rate_limit", advice, { retryAfterMs });
}
