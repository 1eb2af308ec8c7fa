import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["test/packages/**"],
    setupFiles: ["test/support/seed.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
    // Most of the suite waits on child processes, so it gains from more workers than cores.
    maxWorkers: 3,
    // Loading the fakes afresh for each file would take longer than many of the files do.
    isolate: false,
  },
});
