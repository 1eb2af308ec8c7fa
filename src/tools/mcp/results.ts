/** Turns what a tool returned into what a model can take in. */
import { z } from "zod";
import { maybe } from "../../config/lenient.ts";
import { toModelImage } from "../../llm/images.ts";
import type { Image } from "../../llm/provider.ts";
import type { ToolOutput } from "../tool.ts";

const MAX_IMAGES = 8;

const words = maybe(z.string());
const blockSchema = z
  .discriminatedUnion("type", [
    z.object({ type: z.literal("text"), text: z.string() }),
    z.object({ type: z.literal(["image", "audio"]), data: z.string(), mimeType: words }),
    z.object({ type: z.literal("resource_link"), uri: z.string(), name: words, description: words }),
    z.object({
      type: z.literal("resource"),
      resource: z.object({ uri: z.string(), mimeType: words, text: words, blob: words }),
    }),
  ])
  .catch({ type: "text", text: "[Content of an unknown kind was left out.]" });

export const resultSchema = z.object({
  content: z.array(blockSchema).catch([]),
  structuredContent: z.unknown().optional(),
  isError: maybe(z.boolean()),
});

export async function toOutput(result: z.output<typeof resultSchema>): Promise<ToolOutput> {
  const images: Image[] = [];

  async function describeBytes(base64: string, mimeType = "unknown type"): Promise<string> {
    const data = Buffer.from(base64, "base64");
    const image = images.length < MAX_IMAGES ? await toModelImage(data) : undefined;
    if (image) return `[Image ${images.push(image)}]`;
    return mimeType.startsWith("text/") ? data.toString() : `[${data.length} bytes of ${mimeType} cannot be shown.]`;
  }

  async function describe(block: z.output<typeof blockSchema>): Promise<string> {
    if (block.type === "text") return block.text;
    if (block.type === "resource_link")
      return [`Link: ${block.uri}`, block.name, block.description].filter(Boolean).join(" - ");
    if (block.type !== "resource") return describeBytes(block.data, block.mimeType);
    const { uri, text, blob = "", mimeType } = block.resource;
    return `Resource: ${uri}\n${text ?? (await describeBytes(blob, mimeType))}`;
  }

  const pieces: string[] = [];
  for (const block of result.content) pieces.push(await describe(block));
  // Most servers repeat the structured result as text, and it should be paid for once.
  const structured = JSON.stringify(result.structuredContent ?? undefined);
  if (structured && !pieces.some((piece) => squeezed(piece) === squeezed(structured))) pieces.push(structured);
  return { text: pieces.join("\n").trim() || "The tool returned nothing.", images, isError: result.isError ?? false };
}

function squeezed(json: string): string {
  return json.replace(/\s/g, "");
}
