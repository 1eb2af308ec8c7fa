/** The rules that Discord holds request bodies to, many of which its published description leaves out. */
import { MessageFlags } from "discord.js";
import { z } from "zod";
import { invalidForm } from "./refusal.ts";

const chars = (least: number, most: number): z.ZodString =>
  z.string().refine((text) => text.isWellFormed() && [...text].length >= least && [...text].length <= most, {
    error: `must be ${least} to ${most} characters`,
  });
const distinct = (values: string[]): boolean => new Set(values).size === values.length;

const button = z.object({
  type: z.literal(2),
  style: z.int().min(1).max(4),
  label: chars(1, 80),
  custom_id: chars(1, 100),
});

export const editForm = z.object({
  content: chars(0, 2000).optional(),
  components: z
    .array(z.object({ type: z.literal(1), components: z.array(button).min(1).max(5) }))
    .max(5)
    .transform((rows) => rows.flatMap(({ components }) => components))
    .refine((buttons) => distinct(buttons.map(({ custom_id }) => custom_id)), "custom ids must differ")
    .optional(),
  allowed_mentions: z.object({ parse: z.array(z.enum(["users", "roles", "everyone"])).default([]) }).optional(),
  flags: z.literal([0, MessageFlags.SuppressEmbeds]).optional(),
});

export const messageForm = editForm.extend({
  flags: z.literal([0, MessageFlags.SuppressEmbeds, MessageFlags.IsVoiceMessage]).optional(),
  attachments: z.array(z.object({ duration_secs: z.number().positive(), waveform: z.base64().max(400) })).optional(),
  nonce: chars(0, 25).optional(),
  enforce_nonce: z.boolean().optional(),
  message_reference: z.object({ message_id: z.string(), fail_if_not_exists: z.boolean().default(true) }).optional(),
});

const described = { name: z.string().regex(/^[-_\p{Ll}\p{N}]{1,32}$/u), description: chars(1, 100) };

export const commandsForm = z
  .array(z.object({ ...described, options: z.array(z.object({ ...described, type: z.int() })).optional() }))
  .max(100)
  .refine((commands) => distinct(commands.map(({ name }) => name)), "names must differ");

export const callbackForm = z.object({
  type: z.literal(4),
  data: z.object({ content: chars(1, 2000), flags: z.int().optional() }),
});

export const directChannelForm = z.object({ recipient_id: z.string() });

export const historyForm = z.object({
  after: z.string().regex(/^\d+$/),
  limit: z.coerce.number().int().min(1).max(100).default(50),
});

export function read<T>(form: z.ZodType<T>, body: unknown): T {
  const result = form.safeParse(body);
  if (!result.success) throw invalidForm(z.prettifyError(result.error));
  return result.data;
}
