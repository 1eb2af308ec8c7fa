import fc from "fast-check";

/** How often to try a property: `usual`, times the variable RUNS. */
export const runs = (usual: number) => usual * Number(process.env.RUNS ?? 1);

// Property tests are the same on every run. Set SEED to explore.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20_260_101), numRuns: runs(100) });
