/** What signal-cli sends. It writes `null` for some of what is absent, and leaves out the rest. */

import { z } from "zod";
import { maybe } from "../../config/lenient.ts";

const text = z.string().nullish();

const mention = z.object({ number: text, uuid: text, start: z.int(), length: z.int() });
export type Mention = z.output<typeof mention>;

const attachment = z.object({
  id: text,
  contentType: text,
  filename: text,
  size: z.number().nullish(),
  isVoiceNote: z.boolean().nullish(),
});
export type SignalAttachment = z.output<typeof attachment>;

const dataMessage = z.object({
  timestamp: z.number(),
  message: text,
  groupInfo: z.object({ groupId: z.string() }).nullish(),
  mentions: z.array(mention).nullish(),
  attachments: z.array(attachment).nullish(),
  quote: z.object({ authorNumber: text, authorUuid: text, text, mentions: z.array(mention).nullish() }).nullish(),
  reaction: z
    .object({ emoji: z.string(), targetAuthorNumber: text, targetSentTimestamp: z.number(), isRemove: z.boolean() })
    .nullish(),
  viewOnce: z.boolean().nullish(),
  sticker: z.unknown().optional(),
  contacts: z.array(z.unknown()).nullish(),
  payment: z.unknown().optional(),
  pollCreate: z.unknown().optional(),
});
export type DataMessage = z.output<typeof dataMessage>;

/** Receipts, typing, edits and what our own other devices did have no `dataMessage`, and so do not fit. */
const envelope = z.object({ sourceUuid: z.string(), sourceNumber: text, sourceName: text, dataMessage });
export type SignalEnvelope = z.output<typeof envelope>;

const delivery = z.object({ account: text, envelope });

/** It is wrapped if it answers a subscription, and bare if signal-cli receives of its own accord. */
export const received = z.union([
  z.object({ result: delivery }).transform(({ result }) => ({ ...result, isSubscribed: true })),
  delivery.transform((bare) => ({ ...bare, isSubscribed: false })),
]);

const outcomes = z.array(z.object({ type: z.string(), retryAfterSeconds: z.number().nullish() })).default([]);
export type Outcomes = z.output<typeof outcomes>;

const fault = z.object({
  code: z.number(),
  message: text,
  data: maybe(z.object({ response: z.object({ results: outcomes }) })),
});
export type Fault = z.output<typeof fault>;

export const frame = z.object({
  id: z.number().nullish(),
  method: text,
  params: z.unknown().optional(),
  result: z.unknown().optional(),
  error: fault.nullish(),
});

export const sent = z.object({ timestamp: z.number(), results: outcomes });
export const subscription = z.number();
export const attachmentData = z.object({ data: z.string() });
export const anything = z.unknown();
