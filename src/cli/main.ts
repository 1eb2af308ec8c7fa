#!/usr/bin/env node
/** Imports nothing until it knows that this Node can read it. */
const [MAJOR, MINOR] = [20, 20];

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < MAJOR || (major === MAJOR && minor < MINOR)) {
  console.error(
    `Hallporter needs Node ${MAJOR}.${MINOR} or later, and this is ${process.version}. Install a newer one.`,
  );
  process.exit(1);
}

// A reader that closes the pipe early, such as `head`, is no error of ours.
process.stdout.on("error", () => {});
await (await import("./program.ts")).run(process.argv);
// A task that was left behind may still hold the event loop open.
process.stdout.write("", () => process.exit());
