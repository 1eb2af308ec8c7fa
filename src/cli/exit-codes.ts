import { Refusal } from "../config/refusal.ts";

export const EXIT = { failure: 1, usage: 2, config: 78 } as const;

/** A flag is missing or wrong, in a way that only the command itself can tell. */
export class UsageError extends Refusal {}
