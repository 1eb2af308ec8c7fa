/** Reading what another program makes up, where a part of an unknown shape must cost only itself. */
import { z } from "zod";

/** A field that is taken as absent if it has another shape. */
export function maybe<Field extends z.ZodType>(field: Field): z.ZodCatch<z.ZodOptional<Field>> {
  return field.optional().catch(undefined);
}

/** A list without the items that do not fit. */
export function those<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z
    .array(z.unknown())
    .default([])
    .transform((all) => all.flatMap((each) => item.safeParse(each).data ?? []));
}

/** Gives `undefined`, which no JSON text means, for one that is not valid. */
export function jsonIn(text: string | Buffer): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    return undefined;
  }
}
