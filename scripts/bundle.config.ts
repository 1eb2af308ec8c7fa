import { defineConfig } from "vite";

/** These find files of their own, beside their code. */
const WITH_FILES = ["better-sqlite3", "sqlite-vec", "playwright-core"];
/** Native speed-ups that libraries try for, and do without. */
const OPTIONAL = ["zlib-sync", "bufferutil", "utf-8-validate"];

/**
 * Joins the compiled command and its libraries into a few files, which load in half the time and in less memory.
 * Whatever is imported on demand stays a file of its own, and the library keeps the compiler's output.
 */
export default defineConfig({
  ssr: { noExternal: true },
  build: {
    ssr: true,
    target: "node20",
    // As deep as the compiler's files, so that the way up to the package is the same.
    outDir: "dist/bin",
    license: { fileName: "LICENSES.md" },
    rolldownOptions: {
      // discord.js has an `eval` in a method that we never call.
      checks: { eval: false },
      external: [...WITH_FILES, ...OPTIONAL],
      input: { hallporter: "dist/cli/main.js" },
      output: { chunkFileNames: "[name]-[hash].js" },
    },
  },
});
