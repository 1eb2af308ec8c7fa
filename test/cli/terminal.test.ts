import fc from "fast-check";
import { expect, test } from "vitest";
import { rowsOf } from "../../src/cli/chat/terminal-text.ts";
import { inTerminal } from "../support/tmux.ts";
import { bash, script } from "../support/tools.ts";
import { echo, gate, lastSaid, never, startWorld } from "../support/world.ts";

test("the terminal chat renders Markdown as it streams, shows tools, takes approvals, stops on Ctrl-C and remembers", async () => {
  const { daemon, model } = await startWorld();
  const { shows, enter, press, screen, type } = await inTerminal(daemon, "hallporter chat");
  await shows(/>$/);
  const rest = gate();
  model.respond = () => ({
    text: (async function* () {
      yield "# Plan\n\nBe **bo";
      yield await rest.opened;
    })(),
  });
  await enter("plan");
  await shows(/Plan\n\nBe \*\*bo$/);
  rest.open("ld**\x1b[2J:\n\n- see [this](https://example.com/a)\n- run `ls`");
  await shows(/> plan\nPlan\n\nBe bold\[2J:\n\n• see this \(https:\/\/example.com\/a\)\n• run ls\n>$/);
  expect(await screen({ styled: true })).toContain("\x1b[1mbold");

  model.respond = echo;
  await type("never mind");
  await press("C-c");
  await shows(/run ls\n>$/);
  await type("a paste\rwith no last break");
  await shows(/with no last break$/);
  await press("Enter");
  await shows(/echo: a paste\nwith no last break\n>$/);

  model.respond = script(bash("until test -e go; do sleep 0.05; done"));
  await enter("work");
  await shows(/Approval needed\..*until test -e go.*>$/s);
  await enter("yes");
  await shows("… bash");
  daemon.write("workspace/default/go", "");
  await shows(/✓ bash \(\d+\.\d s\)\nDone\.\n>$/);
  expect(await screen()).not.toContain("… bash");

  model.respond = never;
  await enter("think");
  await expect.poll(() => lastSaid(model.requests.at(-1))).toBe("think");
  await press("C-c");
  await shows(/Stopped\.\n>$/);
  await press("C-d");
  await shows(/exit 0$/);
  expect(await daemon.cli("chat", "-m", " ")).toMatchObject({ code: 2, stderr: expect.stringContaining("is empty") });

  model.respond = (request) => `**${echo(request)}**`;
  const plain = await inTerminal(daemon, "hallporter chat; hallporter status", { NO_COLOR: "1" });
  await plain.shows(/>$/);
  await plain.press("Up", "Up", "Up", "Enter");
  await plain.shows(/> work\necho: work\n>$/);
  await plain.press("C-d");
  await plain.shows(/is healthy.*exit 0$/s);
  expect(await plain.screen({ styled: true })).not.toContain("\x1b[");
});

test("rows fit the terminal, lose no word and hold no control character", () => {
  fc.assert(
    fc.property(
      fc.array(fc.stringMatching(/^[a-z]{1,40}$/), { minLength: 1 }),
      fc.integer({ min: 2, max: 60 }),
      (words, columns) => {
        const rows = rowsOf(`${words.join(" ")}\x07`, columns, (text) => text);
        expect(Math.max(...rows.map(({ length }) => length))).toBeLessThanOrEqual(columns);
        expect(rows.join("").replaceAll(" ", "")).toBe(words.join(""));
      },
    ),
  );
  expect(rowsOf("日本語のテキスト", 6, (text) => text)).toEqual(["日本語", "のテキ", "スト"]);
});
