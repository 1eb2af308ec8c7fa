import { z } from "zod";
import { DEFAULT_AGENT, type Roster } from "../../agent/roster.ts";
import type { Live } from "../../config/live.ts";
import { Refusal } from "../../config/refusal.ts";
import type { Redact } from "../../config/secret.ts";
import { circlesFor, OWNER_CIRCLE } from "../../memory/circles.ts";
import type { Scope } from "../../memory/facts.ts";
import { exportMessages, importMessages } from "../../memory/recall/archive.ts";
import { type Archived, badLines, MAX_LINE_BYTES, readArchive } from "../../memory/recall/archive-format.ts";
import { type Hit, MAX_QUERY_CHARS, MAX_RESULTS, type Recall } from "../../memory/recall/recall.ts";
import { parseBounds } from "../../memory/recall/time.ts";
import type { People } from "../../people/people.ts";
import type { Store } from "../../store/store.ts";
import { rawBody } from "../body.ts";
import { type Route, route } from "../route.ts";

/** One request is one transaction, during which no chat is answered. */
const MAX_IMPORT_LINES = 1000;

const ofAgent = z.object({ agent: z.string().max(64).optional() });
export const searching = ofAgent.extend({
  q: z
    .string("give the words to search for")
    .trim()
    .min(1, "give the words to search for")
    .max(MAX_QUERY_CHARS, `send at most ${MAX_QUERY_CHARS} characters`),
  limit: z.coerce.number().int().min(1).max(MAX_RESULTS).default(10),
  after: z.string().max(64).optional(),
  before: z.string().max(64).optional(),
});

export interface RecallRouteParts {
  readonly store: Store;
  readonly recall: Recall;
  readonly redact: Redact;
  readonly people: People;
  readonly roster: Live<Roster>;
  readonly config: Live<{ readonly timezone: string }>;
}

export interface RecallResult {
  readonly id: string;
  readonly session: string;
  readonly time: string;
  readonly name: string;
  readonly text: string;
  readonly score: number;
}

/** These reach the owner's memory, and nobody else's. */
export function recallRoutes(parts: RecallRouteParts): Route[] {
  const { store, recall, config } = parts;
  return [
    route(
      "GET recall",
      { scope: "sessions:read", summary: "Search the owner's messages", query: searching },
      ({ query, context }) => searchMemory(parts, query, context.req.raw.signal),
    ),
    route("GET recall/stats", { scope: "sessions:read", summary: "How much is indexed" }, () => recall.statistics()),
    route("POST recall/rebuild", { scope: "admin", summary: "Make the indexes again", status: 202 }, () => {
      recall.rebuild();
      return { message: "The indexes are filling again in the background." };
    }),
    route(
      "GET export",
      { scope: "sessions:read", summary: "The owner's messages, as JSON Lines", query: ofAgent },
      ({ query, context }) =>
        context.body(streamOf(exportMessages(store, scopeOf(parts, query.agent))), 200, {
          "Content-Type": "application/jsonl",
        }),
    ),
    route(
      "POST import",
      { scope: "sessions:write", summary: "Add messages, as JSON Lines, to the owner's memory", query: ofAgent },
      async ({ query, context }) => {
        const agent = parts.roster().pick(query.agent || DEFAULT_AGENT).name;
        const messages = await messagesIn(await rawBody(context, 2 * MAX_LINE_BYTES), config().timezone);
        const tally = importMessages(store, agent, messages);
        // A client that sends one request after another then goes no faster than the index.
        await recall.catchUp(context.req.raw.signal);
        return tally;
      },
    ),
  ];
}

export async function searchMemory(
  parts: RecallRouteParts,
  { q, limit, agent, ...period }: z.output<typeof searching>,
  signal: AbortSignal,
): Promise<{ results: RecallResult[] }> {
  const view = { ...scopeOf(parts, agent), ...parseBounds(period, parts.config().timezone) };
  const payer = { agent: view.agent ?? DEFAULT_AGENT };
  const hits = await parts.recall.search({ text: q, view, limit, payer }, signal);
  return { results: hits.map((hit) => toResult({ ...hit, text: parts.redact(hit.text) })) };
}

function scopeOf(parts: RecallRouteParts, agent: string | undefined): Scope {
  return {
    circles: circlesFor(OWNER_CIRCLE, {}, parts.people),
    agent: agent ? parts.roster().pick(agent).name : undefined,
  };
}

function toResult({ publicId, publicSession, at, author, text, score }: Hit): RecallResult {
  const time = new Date(at).toISOString();
  return { id: publicId, session: publicSession, time, name: author, text, score: Number(score.toPrecision(4)) };
}

async function messagesIn(body: Buffer, timezone: string): Promise<Archived[]> {
  const messages: Archived[] = [];
  for await (const line of readArchive([body], timezone)) {
    if ("fault" in line) throw badLines([`Line ${line.number}: ${line.fault}.`], 1);
    if (messages.push(line.message) > MAX_IMPORT_LINES)
      throw new Refusal(`The body has over ${MAX_IMPORT_LINES} messages. Send them in several requests.`);
  }
  return messages;
}

/** A piece is made only when the client is ready for it. */
function streamOf(pieces: AsyncGenerator<Buffer>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
}
