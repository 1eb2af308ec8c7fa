import { defineConfig } from "vitest/config";

/** These install from the registry and build from scratch, which takes minutes. */
export default defineConfig({
  test: {
    include: ["test/packages/*.test.ts"],
    testTimeout: 20 * 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
    maxWorkers: 2,
  },
});
