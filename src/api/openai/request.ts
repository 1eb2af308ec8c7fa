/** A Chat Completions request, reduced to what an agent can use. Sampling settings and the client's tools are not among that. */
import { z } from "zod";
import { Refusal } from "../../config/refusal.ts";

/** A front end sends every earlier image again with each message. */
export const MAX_REQUEST_BYTES = 32 * 2 ** 20;
const MAX_MESSAGES = 2000;
const MAX_PARTS = 100;
const MAX_TEXT_CHARS = 100_000;
const MAX_FILES = 10;

export interface Enclosure {
  readonly name: string;
  readonly base64: string;
}

export interface Said {
  readonly role: "user" | "assistant";
  readonly text: string;
  readonly files: readonly Enclosure[];
}

export interface Question {
  readonly instructions: string;
  readonly earlier: readonly Said[];
  readonly latest: Said;
}

const DATA_URL = /^data:[^,]{0,200};base64,/;
const dataUrl = z.string().regex(DATA_URL, "send the bytes as a base64 `data:` URL, since no address is fetched");

const part = z.discriminatedUnion(
  "type",
  [
    z.object({ type: z.literal("text"), text: z.string() }),
    z.object({ type: z.literal("refusal"), refusal: z.string() }),
    z.object({ type: z.literal("image_url"), image_url: z.object({ url: dataUrl }) }),
    z.object({
      type: z.literal("file"),
      file: z.object({ file_data: dataUrl, filename: z.string().max(255).nullish() }),
    }),
  ],
  "send text, image_url or file parts",
);

const message = z.object({
  role: z.enum(["system", "developer", "user", "assistant", "tool", "function"]),
  // A union of the two forms would hide which part is wrong.
  content: z
    .preprocess(
      (content) => (typeof content === "string" ? [{ type: "text", text: content }] : content),
      z.array(part, "give text, or a list of parts").max(MAX_PARTS, `send at most ${MAX_PARTS} parts`).nullish(),
    )
    .describe("Text, or a list of parts"),
});

export const completionRequest = z.object({
  model: z
    .string("give an agent's name")
    .min(1)
    .max(64, "a name has at most 64 characters")
    .describe("An agent's name"),
  messages: z.array(message).min(1).max(MAX_MESSAGES),
  stream: z.boolean().nullish(),
  stream_options: z.object({ include_usage: z.boolean().nullish() }).nullish(),
  user: z.string().max(128).nullish().describe("One of a key's own users. Their conversations share a memory."),
  n: z.literal(1, "an agent gives one answer").nullish(),
  tool_choice: z.enum(["auto", "none"], "an agent calls only its own tools").nullish(),
  response_format: z
    .object({
      type: z.enum(["text", "json_object", "json_schema"]),
      json_schema: z.object({ schema: z.unknown().optional() }).nullish(),
    })
    .nullish(),
});
export type CompletionRequest = z.output<typeof completionRequest>;

export function questionIn({ messages, response_format: format }: CompletionRequest): Question {
  const read = messages.map(({ role, content }) => ({ role, ...contentOf(content ?? []) }));
  const instructions = [
    ...read.flatMap(({ role, text }) => ((role === "system" || role === "developer") && text ? text : [])),
    ...(format && format.type !== "text" ? ["Answer with JSON alone, and no code fence."] : []),
    ...(format?.json_schema?.schema ? [`It must fit this schema: ${JSON.stringify(format.json_schema.schema)}`] : []),
  ].join("\n\n");
  const said = read.flatMap(({ role, ...rest }) => (role === "user" || role === "assistant" ? { role, ...rest } : []));
  const latest = said.pop();
  if (latest?.role !== "user" || isEmpty(latest))
    throw new Refusal("messages: end with a message from the user that is not empty");
  if (Math.max(latest.text.length, instructions.length) > MAX_TEXT_CHARS)
    throw new Refusal(
      `messages: the last one, and the system messages together, may each have ${MAX_TEXT_CHARS} characters`,
    );
  if (latest.files.length > MAX_FILES) throw new Refusal(`messages: send at most ${MAX_FILES} images and files in one`);
  return { instructions, earlier: said.filter((each) => !isEmpty(each)), latest };
}

function isEmpty({ text, files }: Said): boolean {
  return text === "" && files.length === 0;
}

function contentOf(parts: readonly z.output<typeof part>[]): Omit<Said, "role"> {
  const texts = parts.flatMap((each) => ("text" in each ? each.text : "refusal" in each ? each.refusal : []));
  const enclosure = (name: string, url: string): Enclosure => ({ name, base64: url.replace(DATA_URL, "") });
  const files = parts.flatMap((each) => {
    if (each.type === "file") return enclosure(each.file.filename ?? "file", each.file.file_data);
    if (each.type !== "image_url") return [];
    const { url } = each.image_url;
    return enclosure(`image.${/^data:image\/(\w{1,8})/.exec(url)?.[1] ?? "bin"}`, url);
  });
  return { text: texts.join("\n\n").trim(), files };
}
