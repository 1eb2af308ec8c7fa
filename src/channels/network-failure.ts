import { ChannelError } from "./channel.ts";

/** Faults that can only happen before a request is sent. */
const NOT_SENT =
  /^(ECONNREFUSED|ENOTFOUND|EAI_\w+|ENETUNREACH|EHOSTUNREACH|EADDRNOTAVAIL|UND_ERR_CONNECT_TIMEOUT)$|CERT|TLS/;

/** Sorts a request that got no usable answer by whether the platform can have seen it. */
export function networkFailure(platform: string, cause: Error): ChannelError {
  const code = codeOf(cause);
  const kind = code && NOT_SENT.test(code) ? "unreachable" : "uncertain";
  const detail = code ?? cause.message.replace(/https?:\/\/\S+/g, "its server");
  return new ChannelError(kind, `${platform} cannot be reached: ${detail}`, { cause });
}

/** For a call that can be repeated safely, a lost answer raises no doubt. */
export async function harmless<T>(call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof ChannelError && error.kind === "uncertain")) throw error;
    throw new ChannelError("unreachable", error.message, { cause: error });
  }
}

function codeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return "code" in error && typeof error.code === "string" ? error.code : codeOf(error.cause);
}
