import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const SRC = fileURLToPath(new URL("../src", import.meta.url));

/** A folder may import only from the layers before its own. The linter rules out cycles within a folder. */
const LAYERS = [
  ["supervisor", "config", "store"],
  ["llm", "channels", "people", "backup", "service"],
  ["memory", "voice"],
  ["tools"],
  ["agent"],
  ["dispatch"],
  ["scheduler", "reception", "upkeep"],
  ["status"],
  ["api", "doctor"],
  ["daemon", "dashboard"],
  ["cli", "hallporter.ts"],
];

const folderOf = (file) => file.split("/")[0];
const layerOf = (file) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));

const files = readdirSync(SRC, { recursive: true }).filter((file) => /\.(ts|svelte)$/.test(file));

test("imports point one way", () => {
  const wrong = files.flatMap((file) =>
    [...readFileSync(join(SRC, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
      .map(([, path]) => join(dirname(file), path))
      .filter((target) => folderOf(target) !== folderOf(file) && layerOf(target) >= layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(wrong).toEqual([]);
});

test("the dashboard takes only types from the daemon, and a few files that can run in a browser", () => {
  const taken = files
    .filter((file) => folderOf(file) === "dashboard")
    .flatMap((file) =>
      [...readFileSync(join(SRC, file), "utf8").matchAll(/import (?!type )[^;]*?from "(\.[^"]+)"/g)].map(([, path]) =>
        join(dirname(file), path),
      ),
    )
    .filter((target) => folderOf(target) !== "dashboard");
  expect([...new Set(taken)].sort()).toEqual(["api/chat/events.ts", "config/scopes.ts", "dispatch/approval-text.ts"]);
});

// The compiler misses an `import()` in a function that has a `using`, and nothing fails until that line runs.
test("the build has rewritten every import", () => {
  const dist = join(SRC, "../dist");
  const built = readdirSync(dist, { recursive: true }).filter((file) => file.endsWith(".js"));
  expect(built.filter((file) => /import\("[^"]+\.ts"/.test(readFileSync(join(dist, file), "utf8")))).toEqual([]);
});
