/**
 * A platform's section sets up one account, and each `[platform.accounts.NAME]` in it another, which
 * inherits every key but the secret ones. A section with further accounts need not be one itself.
 */
import { z } from "zod";
import { isTable, type Table } from "../document.ts";
import type { KeyPath } from "../problem.ts";
import { name } from "../values.ts";

/** With them, what else can only belong to one account. */
const CREDENTIAL = /(token|secret|password|public_key|webhook_url|^account)$/;

interface WrittenAccount {
  /** What follows the platform in the account's name: nothing, or `.NAME`. */
  readonly suffix: string;
  readonly path: KeyPath;
  readonly own: unknown;
  readonly inherited: Table;
}

export function splitSection(table: unknown): WrittenAccount[] {
  if (!isTable(table) || !isTable(table.accounts)) return [{ suffix: "", path: [], own: table, inherited: {} }];
  const { accounts, ...own } = table;
  const inherited = Object.fromEntries(Object.entries(own).filter(([key]) => !CREDENTIAL.test(key)));
  const further = Object.entries(accounts).map(([key, each]) => ({
    suffix: `.${key}`,
    path: ["accounts", key],
    own: each,
    inherited,
  }));
  const isOneItself = further.length === 0 || Object.keys(own).some((key) => CREDENTIAL.test(key));
  return isOneItself ? [{ suffix: "", path: [], own, inherited: {} }, ...further] : further;
}

/** Parses a section into its accounts, by their full names. */
export function section<Config>(platform: string, one: z.ZodType<Config>): z.ZodType<Record<string, Config>> {
  return z
    .unknown()
    .optional()
    .transform((table, context) => {
      const parsed: Record<string, Config> = {};
      for (const { suffix, path, own, inherited } of table === undefined ? [] : splitSection(table)) {
        const result = one.safeParse(isTable(own) ? { ...inherited, ...own } : own, { jitless: true });
        if (result.success) parsed[platform + suffix] = result.data;
        const badName = suffix ? (name.safeParse(suffix.slice(1)).error?.issues ?? []) : [];
        for (const issue of [...badName, ...(result.error?.issues ?? [])]) {
          // A mistake in an inherited key is shown where it was written.
          const key = String(issue.path[0] ?? ("keys" in issue && issue.keys[0]));
          const isInherited = key in inherited && !(isTable(own) && key in own);
          context.addIssue({ ...issue, path: [...(isInherited ? [] : path), ...issue.path] });
        }
      }
      return parsed;
    });
}
