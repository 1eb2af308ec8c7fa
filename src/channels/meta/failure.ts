/** Sorts the Graph API's errors. It answers 400 to nearly everything, so the code decides and not the status. */

import { z } from "zod";
import { jsonIn, maybe } from "../../config/lenient.ts";
import { ChannelError, type ChannelFailure } from "../channel.ts";

const BAD_TOKEN = [0, 102, 190];
const THROTTLED = [4, 17, 32, 613, 80006, 80007, 130429, 131056];
const TEMPORARY = [2, 1200, 131000, 131016, 131057, 133004];
/** Messenger is known to answer this to messages that it has sent. */
const UNKNOWN = 1;
/** WhatsApp's code, and Messenger's subcodes. */
const WINDOW_CLOSED = [131047, 2018065, 2018278];
/** Each means that something in the request is at fault, so the same message in another form may pass. */
const BAD_PARAMETER = [100, 546, 131009, 131053];

/** In an answer, and in a WhatsApp status. */
export const graphFault = z.object({
  code: z.number(),
  error_subcode: z.number().optional(),
  message: z.string().optional(),
  title: z.string().optional(),
  is_transient: z.boolean().optional(),
  error_data: maybe(z.object({ details: z.string() })),
});
export type GraphFault = z.output<typeof graphFault>;

const failed = z.object({ error: graphFault });
const usage = z.record(z.string(), z.array(z.object({ estimated_time_to_regain_access: z.number().default(0) })));

/** Only a change to the config will help. Until then, what is to be sent waits. */
export class CredentialError extends ChannelError {
  constructor(message: string) {
    super("unreachable", message);
  }
}

class BadParameter extends ChannelError {}

export function failureOf(
  platform: string,
  account: string,
  { status, headers }: Response,
  body: string,
): ChannelError {
  const fault = failed.safeParse(jsonIn(body)).data?.error;
  const code = fault?.code ?? status;
  if (status === 401 || BAD_TOKEN.includes(code))
    return new CredentialError(`${account}.access_token was refused (${code}). Make a new one and put it in .env.`);
  if (fault?.message?.includes("appsecret_proof"))
    return new CredentialError(
      `${account}.app_secret was refused. Copy it from the Basic settings of the token's app and put it in .env.`,
    );
  const said = fault ? reasonFor(platform, fault) : `${platform} answered ${status}`;
  const kind = kindOf(status, fault);
  if (kind === "rate_limit") return new ChannelError(kind, said, { retryAfterMs: blockedForMs(headers) });
  return kind === "refused" && BAD_PARAMETER.includes(code)
    ? new BadParameter(kind, said)
    : new ChannelError(kind, said);
}

export function reasonFor(platform: string, { code, error_subcode, message, title, error_data }: GraphFault): string {
  if (WINDOW_CLOSED.some((each) => each === code || each === error_subcode))
    return `the 24-hour window is closed: ${platform} takes a message only within a day of that person's last one. Have them write, and then resend it`;
  return `${platform} answered ${code}: ${error_data?.details ?? message ?? title ?? "no reason given"}`;
}

/** Tries `plainer` if Meta finds fault with what `first` asks for. */
export function orElse<T>(first: Promise<T>, plainer: () => Promise<T>): Promise<T> {
  return first.catch((error: unknown) => {
    if (error instanceof BadParameter) return plainer();
    throw error;
  });
}

function kindOf(status: number, fault: GraphFault | undefined): ChannelFailure {
  if (status === 429 || (fault && THROTTLED.includes(fault.code))) return "rate_limit";
  // Without Meta's own error, the answer is some proxy's.
  if (!fault) return status === 404 || status === 413 ? "refused" : status === 504 ? "uncertain" : "unreachable";
  if (fault.code === UNKNOWN) return "uncertain";
  return status >= 500 || fault.is_transient || TEMPORARY.includes(fault.code) ? "unreachable" : "refused";
}

/** Only a used-up quota says how long it lasts, in minutes. Sending too fast does not. */
function blockedForMs(headers: Headers): number {
  const quotas = Object.values(usage.safeParse(jsonIn(headers.get("x-business-use-case-usage") ?? "")).data ?? {});
  return Math.max(0, ...quotas.flat().map((quota) => quota.estimated_time_to_regain_access)) * 60_000;
}
