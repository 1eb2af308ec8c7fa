import { z } from "zod";
import { parseDuration } from "../config/duration.ts";
import type { Kv } from "../memory/kv.ts";
import { defineTool, type Tool } from "./tool.ts";

const LISTED_CHARS = 80;
export const MAX_TTL_MS = 100 * 365 * 86_400_000;

const key = z.string().min(1).max(256);
const entry = z.object({ key, value: z.string(), ttl: z.string().optional().describe("e.g. 90s, 2h") });

export function kvTools(kv: Kv): Tool[] {
  const setter = (name: string, description: string, onlyIfAbsent: boolean): Tool =>
    defineTool({
      name,
      description,
      effect: "write",
      role: "member",
      input: entry,
      prepare({ key, value, ttl }, { agent }) {
        const ttlMs = ttl ? parseDuration(/^\d+$/.test(ttl) ? `${ttl}s` : ttl) : 0;
        if (ttlMs === undefined || ttlMs > MAX_TTL_MS)
          throw new Error('Write ttl like "90s", "2h" or "7d", up to 100 years, or leave it out.');
        return {
          run() {
            if (onlyIfAbsent && kv.get(agent, key, Date.now()) !== undefined)
              return { text: "Not set: the key exists." };
            kv.set(agent, key, value, Date.now(), ttlMs);
            return { text: "Set." };
          },
        };
      },
    });

  return [
    defineTool({
      name: "kv_get",
      description: "Read from your key-value store.",
      effect: "read",
      role: "member",
      input: z.object({ key }),
      prepare: ({ key }, { agent }) => ({ run: () => ({ text: kv.get(agent, key, Date.now()) ?? "(no such key)" }) }),
    }),
    setter("kv_set", "Store a value.", false),
    setter("kv_set_nx", "Store a value unless the key exists.", true),
    defineTool({
      name: "kv_delete",
      description: "Delete a key.",
      effect: "write",
      role: "member",
      input: z.object({ key }),
      prepare: ({ key }, { agent }) => ({
        run: () => ({ text: kv.delete(agent, key, Date.now()) ? "Deleted." : "(no such key)" }),
      }),
    }),
    defineTool({
      name: "kv_list",
      description: "List keys.",
      effect: "read",
      role: "member",
      input: z.object({ prefix: z.string().max(256).optional() }),
      prepare: ({ prefix = "" }, { agent }) => ({
        run() {
          const shown = ({ key, value }: { key: string; value: string }): string =>
            `${key}: ${value}${value.length < LISTED_CHARS ? "" : "…"}`;
          return { text: kv.list(agent, prefix, Date.now(), LISTED_CHARS).map(shown).join("\n") || "(no keys)" };
        },
      }),
    }),
  ];
}
