/** As much of `fetch` as grammY uses, on Node's own client. Its own choice of library is a large part of what a send costs. */
import type { Agent, OutgoingHttpHeaders, request } from "node:http";
import { pipeline, type Readable } from "node:stream";

interface Init {
  readonly method: string;
  readonly headers: OutgoingHttpHeaders;
  readonly body: string | Readable;
  /** A polyfill's, which Node's client does not take. */
  readonly signal: Pick<AbortSignal, "aborted" | "addEventListener">;
}

export function plainFetch(
  send: typeof request,
  agent: Agent,
): (url: string, init: Init) => Promise<{ json(): unknown }> {
  return (url, { method, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      if (signal.aborted) return reject(new Error("It was cancelled."));
      const call = send(url, { method, headers, agent }, (response) => {
        let text = "";
        response.setEncoding("utf8").on("error", reject);
        response.on("data", (piece) => {
          text += piece;
        });
        response.on("end", () => resolve({ json: () => parsed(text, response.statusCode) }));
      }).on("error", reject);
      signal.addEventListener("abort", () => call.destroy(new Error("It was cancelled.")));
      if (typeof body === "string") call.end(body);
      else pipeline(body, call, () => {});
    });
}

function parsed(text: string, status: number | undefined): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`the answer, with the status ${status}, was not Telegram's`);
  }
}
