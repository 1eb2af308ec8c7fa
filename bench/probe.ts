/** Loaded into a daemon, to say what only it can know. */
process.on("message", () => {
  globalThis.gc?.();
  process.send?.({
    "heap, MiB": process.memoryUsage().heapUsed / 2 ** 20,
    handles: process.getActiveResourcesInfo().length,
  });
});
