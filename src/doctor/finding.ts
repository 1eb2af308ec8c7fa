import { toError } from "../supervisor/outcome.ts";

export interface Finding {
  readonly name: string;
  /** A `warning` is worth knowing, and keeps nothing from working. */
  readonly state: "ok" | "warning" | "failed";
  /** For anything but `ok`, it ends with the fix. */
  readonly detail: string;
}

type Verdict = Omit<Finding, "name">;

export const ok = (detail: string): Verdict => ({ state: "ok", detail });
export const warning = (detail: string): Verdict => ({ state: "warning", detail });
export const failed = (detail: string): Verdict => ({ state: "failed", detail });

/** Whatever the check throws is its failure. */
export async function check(name: string, examine: () => Verdict | Promise<Verdict>): Promise<Finding> {
  try {
    return { name, ...(await examine()) };
  } catch (error) {
    return { name, ...failed(toError(error).message) };
  }
}
