import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/chaos/*.chaos.ts"],
    testTimeout: 30 * 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 60_000, interval: 10 } },
    chaiConfig: { truncateThreshold: 0 },
    reporters: ["verbose"],
  },
});
