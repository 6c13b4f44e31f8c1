import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { chooseK, kMeans } from "../../../src/engines/duckdb/kernels/learn/k-means.js";
import { clusterSizes, settle } from "../../../src/engines/duckdb/kernels/learn/lloyd.js";
import { type Matrix, rowCount, rowOf, sum } from "../../../src/engines/duckdb/kernels/learn/matrix.js";
import { labellerOf } from "../../../src/engines/duckdb/kernels/learn/nearest.js";
import { partitionOf } from "../../../src/engines/duckdb/kernels/learn/partition.js";
import { seeded } from "../../../src/engines/duckdb/kernels/learn/random.js";

const OPTIONS = { seed: 10, restarts: 4, iterations: 100 };

const matrixOf = (rows: number[][]): Matrix => ({ values: Float32Array.from(rows.flat()), width: rows[0].length });
const squaredDistance = (a: number[], b: number[]) => sum(a.map((value, at) => (value - b[at]) ** 2));

function nearestCentroids(points: Matrix, centroids: Matrix): number[] {
  const label = labellerOf(centroids);
  return Array.from({ length: rowCount(points) }, (_, row) => label(rowOf(points, row)));
}

/** Blob `n` lies along axis `n`. */
function blobs(sizes: number[], width: number, spread = 1): number[][] {
  const random = seeded(3);
  return sizes.flatMap((size, blob) =>
    Array.from({ length: size }, () =>
      Array.from({ length: width }, (_, at) => (at === blob ? 10 : 0) + spread * random()),
    ),
  );
}

/** The definition, which takes quadratic time. */
function silhouetteByDefinition(points: number[][], labels: number[]): number {
  const scores = points.map((point, row) => {
    const meanTo = (cluster: number) => {
      const others = points.filter((_, at) => labels[at] === cluster && at !== row);
      return sum(others.map((other) => squaredDistance(point, other))) / others.length;
    };
    const within = meanTo(labels[row]);
    const outside = Math.min(...[...new Set(labels)].filter((cluster) => cluster !== labels[row]).map(meanTo));
    return (outside - within) / Math.max(within, outside) || 0;
  });
  return sum(scores) / points.length;
}

afterEach(() => vi.unstubAllEnvs());

describe("k-means", () => {
  it("finds blobs, and numbers them by size and then by first point", async () => {
    const points = matrixOf(blobs([5, 20, 9, 9], 7));
    const { centroids, sizes } = await kMeans(points, 4, OPTIONS);
    expect(sizes).toEqual([20, 9, 9, 5]);
    const expected = [...Array(5).fill(3), ...Array(20).fill(0), ...Array(9).fill(1), ...Array(9).fill(2)];
    expect(nearestCentroids(points, centroids)).toEqual(expected);
  });

  it("has no empty cluster, and reports the sizes and the silhouette of what it predicts", async () => {
    const point = fc.array(fc.nat(2), { minLength: 3, maxLength: 3 });
    const agrees = async (lattice: number[][], k: number) => {
      // Uneven steps keep a point from lying exactly between two centroids.
      const points = lattice.map((row) => row.map((step, at) => Math.fround(Math.sqrt(step * (at + 2)) * 1.1 ** at)));
      const { centroids, sizes, silhouette } = await kMeans(matrixOf(points), k, OPTIONS);
      const labels = nearestCentroids(matrixOf(points), centroids);
      expect(sizes).toHaveLength(Math.min(k, new Set(points.map(String)).size));
      expect(sizes).toEqual(sizes.map((_, cluster) => labels.filter((label) => label === cluster).length));
      if (sizes.length === 1) expect(silhouette).toBeNull();
      else expect(silhouette).toBeCloseTo(silhouetteByDefinition(points, labels), 5);
    };
    const cases = [
      fc.array(point, { minLength: 1, maxLength: 40, size: "max" }),
      fc.integer({ min: 1, max: 9 }),
    ] as const;
    await fc.assert(fc.asyncProperty(...cases, agrees), { seed: 1, numRuns: 60 });
  });

  it("refills a cluster that starts far from every point", () => {
    const partition = partitionOf(matrixOf([[0], [1], [10], [11]]), 2);
    partition.setCentroids(matrixOf([[5], [1000]]));
    settle(partition, 10);
    expect([...clusterSizes(partition)]).toEqual([2, 2]);
    expect([...partition.centroids().values]).toEqual([0.5, 10.5]);
  });

  it("gives a tie to the lowest cluster", () => {
    expect(nearestCentroids(matrixOf([[1], [3]]), matrixOf([[2], [0], [4]]))).toEqual([0, 0]);
  });

  it("chooses the k of the best silhouette", async () => {
    const { best, tried } = await chooseK(matrixOf(blobs([12, 12, 12, 12, 12], 8)), [2, 3, 4, 5, 6, 7], OPTIONS);
    expect(tried.map(({ sizes }) => sizes.length)).toEqual([2, 3, 4, 5, 6, 7]);
    expect(best.sizes).toEqual([12, 12, 12, 12, 12]);
  });

  it("gives the same bits on any number of threads, when the input is large enough for them", async () => {
    const points = matrixOf(blobs([2000, 2000, 1000], 200, 30));
    const results = [];
    for (const threads of ["1", "2", "3"]) {
      vi.stubEnv("FEATUREMILL_THREADS", threads);
      results.push(await kMeans(points, 12, { ...OPTIONS, restarts: 7, iterations: 5 }));
    }
    expect(results.slice(1)).toEqual([results[0], results[0]]);
  });
});
