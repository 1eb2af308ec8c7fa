/** Web search, through whichever service is configured. */
import type { RequestInit } from "undici";
import { z } from "zod";
import { jsonIn } from "../../config/lenient.ts";
import type { SearchConfig } from "../../config/tools-schema.ts";
import { guardedFetch, readUpTo } from "./guarded-fetch.ts";

const MAX_ANSWER_BYTES = 2 * 1024 * 1024;
const MAX_SNIPPET_CHARS = 600;

const hits = z
  .array(
    z.object({
      title: z.string().catch(""),
      url: z.string(),
      content: z.string().nullish(),
      description: z.string().nullish(),
    }),
  )
  .default([]);
/** Brave puts its results under `web`, and leaves that out when there are none. */
const answer = z.object({ results: hits, web: z.object({ results: hits }).optional() });

function requestFor(query: string, { provider, base_url, api_key, max_results }: SearchConfig): [URL, RequestInit] {
  const [key, q] = [api_key?.reveal() ?? "", encodeURIComponent(query.toWellFormed())];
  if (provider === "searxng") return [new URL(`${base_url}/search?q=${q}&format=json`), {}];
  if (provider === "brave") {
    const url = `${base_url ?? "https://api.search.brave.com"}/res/v1/web/search?q=${q}&count=${max_results}&text_decorations=false`;
    return [new URL(url), { headers: { accept: "application/json", "x-subscription-token": key } }];
  }
  const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
  return [
    new URL(`${base_url ?? "https://api.tavily.com"}/search`),
    { method: "POST", headers, body: JSON.stringify({ query, max_results }) },
  ];
}

export async function search(query: string, config: SearchConfig, signal: AbortSignal): Promise<string> {
  const [url, init] = requestFor(query, config);
  // The owner chose this server, and a SearXNG is usually their own.
  const guard = { mayBePrivate: ({ origin }: URL) => origin === url.origin, fix: "Check web.search.base_url." };
  const response = await guardedFetch(url, { ...init, signal }, guard);
  const { data } = await readUpTo(response, MAX_ANSWER_BYTES);
  if (!response.ok) {
    const fix =
      config.provider === "searxng"
        ? "SearXNG needs json among its search.formats."
        : "Check web.search.api_key, and its quota.";
    throw new Error(`The search service answered with status ${response.status}. ${fix}`);
  }

  const found = answer.safeParse(jsonIn(data)).data;
  if (!found)
    throw new Error("The search service gave an answer that is not its usual JSON. Check web.search.base_url.");
  return (
    (found.web ?? found).results
      .slice(0, config.max_results)
      .map((hit) => `${hit.title}\n${hit.url}\n${(hit.content ?? hit.description ?? "").slice(0, MAX_SNIPPET_CHARS)}`)
      .join("\n\n") || "No results."
  );
}
