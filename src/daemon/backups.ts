import { Detachable } from "../supervisor/index.ts";
import type { Parts } from "./parts.ts";
import type { PlannedTask } from "./task-plan.ts";

export const loadBackups = (): Promise<typeof import("../backup/automatic.ts")> => import("../backup/automatic.ts");

/** The task that makes nightly backups, if the config asks for them. Its code is loaded only then. */
export function planBackups(parts: Parts): PlannedTask[] {
  const { backup, timezone } = parts.config();
  if (!backup.nightly) return [];
  let nightly: PlannedTask["start"] | undefined;
  return [
    {
      name: "backup",
      policy: Detachable(Infinity),
      backoff: { initialMs: 60_000, maxMs: 3_600_000 },
      settings: [backup, timezone],
      async start(task) {
        nightly ??= (await loadBackups()).nightlyBackups(parts);
        await nightly(task);
      },
    },
  ];
}
