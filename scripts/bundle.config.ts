import { resolve } from "node:path";
import { defineConfig, type Rolldown } from "vite";

/** These find files of their own, beside their code. */
const WITH_FILES = ["better-sqlite3", "sqlite-vec", "playwright-core"];
/** Native speed-ups that libraries try for, and do without. */
const OPTIONAL = ["zlib-sync", "bufferutil", "utf-8-validate"];

/** One file for all that a module imports outright. The bundler's own cuts would make some eighty of a start. */
function together(name: string, root: string, priority: number): Rolldown.CodeSplittingGroup {
  return { name, priority, test: (id) => id === resolve(root), includeDependenciesRecursively: true };
}

function librariesIn({ moduleIds }: Rolldown.RenderedChunk): string {
  const names = new Set(moduleIds.flatMap((id) => /.*(node_modules\/(?:@[^/]+\/)?[^/]+\/)/.exec(id)?.[1] ?? []));
  return names.size > 0 ? `// Holds code from ${[...names].join(", ")}. See LICENSES.md.` : "";
}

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
      input: { hallporter: "dist/cli/main.js" },
      external: [...WITH_FILES, ...OPTIONAL],
      preserveEntrySignatures: "allow-extension",
      // discord.js has an `eval` in a method that we never call.
      checks: { eval: false },
      output: {
        chunkFileNames: "[name]-[hash].js",
        postFooter: librariesIn,
        codeSplitting: {
          groups: [together("command", "dist/cli/program.js", 2), together("daemon", "dist/cli/serve.js", 1)],
        },
      },
    },
  },
});
