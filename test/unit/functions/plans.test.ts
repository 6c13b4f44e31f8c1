import { it } from "vitest";
import { runOnDuckDb } from "../../../src/engines/duckdb/engine.js";
import { expectSameTables, runRandomPlan } from "../../support/random-plans/index.js";
import { useScratch } from "../../support/scratch.js";
import { seeds } from "../../support/seeded.js";

const { dir } = useScratch();

it.each(seeds(5))("a random plan gives the same rows however its inputs are cut into files, seed %i", async (seed) => {
  const run = (files: number) => runRandomPlan(seed, { name: "duckdb", run: runOnDuckDb }, dir(), files);
  expectSameTables(await run(3), await run(1));
});
