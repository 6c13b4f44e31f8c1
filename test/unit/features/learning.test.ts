import { JobError, kMeans, list, t, word2vec } from "featuremill";
import { describe, expect, it } from "vitest";
import { openDatabase } from "../../../src/engines/duckdb/database.js";
import { seeded } from "../../../src/engines/duckdb/kernels/learn/random.js";
import { createMatrixTable, readMatrix } from "../../../src/engines/duckdb/matrices.js";
import { samplePoints } from "../../../src/engines/duckdb/trainers/k-means.js";
import { effortFor } from "../../../src/engines/duckdb/trainers/word2vec.js";
import { FLOAT, INT, listOf } from "../../../src/schema/types.js";
import { outputRows, stateRows } from "../../support/runs.js";
import { useTables } from "../../support/tables.js";

const { runOn, rowsOf } = useTables();
const points = (vectors: unknown[]) => [{ x: t.list(t.double()) }, vectors.map((x) => ({ x }))] as const;

const clustered = (options) => (table) => {
  const model = table.fit(
    "clusters",
    kMeans((row) => row.x, options),
  );
  return table.select((row) => ({ cluster: model.predict(row.x) }));
};

describe("word2vec", () => {
  it("gives a vector for each item of a list on DuckDB, and says that Spark cannot", async () => {
    const given = [{ words: t.list(t.string()) }, [{ words: ["a", "b", "a"] }]];
    const build = (table) => {
      const model = table.fit(
        "words",
        word2vec((row) => row.words, { size: 2, minCount: 1 }),
      );
      return table.select((row) => ({
        each: row.words.map((word) => model.vector(list(word)).at(0)),
        first: model.vector(list(row.words.at(0))).at(0),
      }));
    };
    const [{ each, first }] = await rowsOf([given], build);
    expect(each.map((value) => value === first)).toEqual([true, false, true]);
    await expect(runOn([given], build, { engine: "spark" })).rejects.toThrow(/^On Spark, word2vec's vector cannot/);
  });

  it("gives a text the mean of its known words' vectors", async () => {
    const rows = [["a", "b", "a", "rare"], ["b", null, "a"], [], null].map((words) => ({ words }));
    const fitted = await runOn([[{ words: t.list(t.string()) }, rows]], (table) => {
      const model = table.fit(
        "words",
        word2vec((row) => row.words, { size: 3, minCount: 2 }),
      );
      return table.select((row) => ({ mean: model.vector(row.words) }));
    });
    expect((await stateRows(fitted, "words")).map((row) => row.value)).toEqual(["a", "b"]);
    const [a, b] = (await stateRows(fitted, "words-vectors")).map((row) => row.vector);
    const mix = (ofA: number, ofB: number) => a.map((value, at) => expect.closeTo(value * ofA + b[at] * ofB, 6));
    expect(Math.hypot(...a)).toBeGreaterThan(0.01);
    expect((await outputRows(fitted, "out")).map((row) => row.mean)).toEqual([
      mix(2 / 3, 1 / 3),
      mix(1 / 2, 1 / 2),
      [0, 0, 0],
      [0, 0, 0],
    ]);
  });

  it.each([
    ["many passes over a small corpus", 2000, 1000, "auto", { passes: 100, share: 1 }],
    ["enough of them where it has few words", 2000, 10, "auto", { passes: 50, share: 1 }],
    ["a sample of a large one with few words", 4_000_000, 5000, "auto", { passes: 1, share: 0.25 }],
    ["the passes asked for", 4_000_000, 5000, 3, { passes: 3, share: 1 }],
    ["no more than fits in memory", 2 ** 26, 5000, 3, { passes: 3, share: 0.25 }],
  ] as const)("trains on %s", (_, tokens, vocabulary, asked, effort) => {
    expect(effortFor(tokens, vocabulary, asked)).toEqual(effort);
  });
});

describe("kMeans", () => {
  it("gives no cluster to a vector with a missing number, and fits without it", async () => {
    const given = points([[9, 9], [0, 1], null, [1, null], [1e300, 0], [], [0, 3]]);
    const fitted = await runOn([given], clustered({ k: 2 }));
    expect((await outputRows(fitted, "out")).map((row) => row.cluster)).toEqual([1, 0, null, null, null, null, 0]);
    expect((await stateRows(fitted, "clusters")).map((row) => row.centroid)).toEqual([
      [0, 2],
      [9, 9],
    ]);
  });

  it("tries no more clusters than there are distinct vectors", async () => {
    const fitted = await runOn([points([[0], [0], [5], [5], [9], [9]])], clustered({ k: "auto" }));
    expect(await stateRows(fitted, "clusters-silhouettes")).toMatchObject([
      { k: 2, chosen: false },
      { k: 3, silhouette: 1, chosen: true },
    ]);
  });

  it("names what is wrong with its vectors or options", async () => {
    await expect(rowsOf([points([[1], [1, 2]])], clustered({ k: 2 }))).rejects.toThrow(/one length, and got 1 and 2/);
    await expect(rowsOf([points([[null]])], clustered({ k: 2 }))).rejects.toThrow(/no vector to cluster/);
    await expect(rowsOf([[{ x: t.string() }, [{ x: "a" }]]], clustered({ k: 2 }))).rejects.toThrow(/list of numbers/);
    expect(() => kMeans((row) => row, { k: "auto", minK: 5, maxK: 4 })).toThrow(JobError);
    expect(() => kMeans((row) => row, { k: 0 })).toThrow(/k must be a whole number from 1/);
  });

  it("stores a matrix of several chunks, and samples it evenly when it is too large", async () => {
    const { connection, close } = await openDatabase();
    const matrix = { values: Float32Array.from({ length: 10_000 }, (_, at) => at), width: 2 };
    const columns = [
      { name: "id", type: INT },
      { name: "vector", type: listOf(FLOAT) },
    ];
    await createMatrixTable(connection, { name: "points", state: "points", columns }, matrix);
    expect(await readMatrix(connection, "points", "vector")).toEqual(matrix);
    const { values } = await samplePoints(connection, "points", 1001, seeded(1));
    close();
    expect(new Set(values).size).toBe(1000);
    expect(values.filter((value) => value < 5000).length / 1000).toBeCloseTo(0.5, 1);
  });
});
