import { z } from "zod";

const ACTIONS = [
  "navigate",
  "snapshot",
  "screenshot",
  "click",
  "type",
  "scroll",
  "evaluate",
  "wait",
  "get_url",
  "get_title",
  "back",
  "forward",
  "refresh",
  "close",
] as const;
export type Action = (typeof ACTIONS)[number];

/** Small models often put a number in quotes. */
const ordinal = z.coerce.number().int().positive();

/** Flat, since several providers take no union at the top of a tool's schema. */
export const requestSchema = z.object({
  action: z.enum(ACTIONS).optional(),
  url: z.string().max(2048).optional(),
  ref: ordinal.optional().describe("an element's number in the snapshot; navigate follows a link's"),
  text: z.string().max(20_000).optional().describe("to type, choose from a list, or wait for"),
  submit: z.boolean().optional().describe("press Enter after typing"),
  script: z.string().max(20_000).optional().describe("a JavaScript expression"),
  direction: z.enum(["up", "down", "left", "right"]).optional(),
  seconds: z.number().positive().optional(),
  part: ordinal.optional().describe("of a long snapshot"),
  full_page: z.boolean().optional(),
});
export type Request = z.output<typeof requestSchema>;
