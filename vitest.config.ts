import { defineConfig } from "vitest/config";

/** Those that start Chromium, which takes as long as a good part of the rest. */
const IN_A_BROWSER = ["test/dashboard/browser.test.ts", "test/tools/browser/{pages,serve}.test.ts"];

/** Those that start MCP's reference server and its conformance suite, or put Dovecot through its faults. */
const WITH_PEERS = [
  "test/tools/mcp/{everything,conformance}.test.ts",
  "test/api/mcp-server.test.ts",
  "test/channels/email/{email,channel}.test.ts",
];

export default defineConfig({
  test: {
    setupFiles: ["test/support/seed.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 20 } },
    // Much of the suite waits on child processes, so it gains from more workers than cores.
    maxWorkers: 3,
    // Loading the fakes afresh for each file would take longer than many of the files do.
    isolate: false,
    projects: [
      {
        extends: true,
        test: {
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: [...IN_A_BROWSER, ...WITH_PEERS, "test/packages/**"],
        },
      },
      { extends: true, test: { name: "browser", include: IN_A_BROWSER, testTimeout: 240_000 } },
      { extends: true, test: { name: "peers", include: WITH_PEERS } },
    ],
  },
});
