import { workspace } from "../workspace.js";
import { type Matrix, paddedWidth, readPadded, rowCount, writePadded } from "./matrix.js";

/** Points, `k` centroids, and each point's cluster, in the kernels' memory. */
export interface Partition {
  readonly k: number;
  readonly rows: number;
  readonly labels: Int32Array;
  /** As of the last `recentre`. */
  readonly sizes: Int32Array;
  centroids(): Matrix;
  setCentroids(centroids: Matrix): void;
  moveCentroidToPoint(cluster: number, row: number): void;
  /** Gives each point its nearest centroid. Returns how many changed cluster. */
  relabel(): number;
  /** Moves each centroid to the mean of its points. */
  recentre(): void;
  /** Squared distances. Each of these three reuses its array. */
  distancesToOwn(): Float32Array;
  distancesToPoint(row: number): Float32Array;
  distancesToCentroids(row: number): Float32Array;
}

export function partitionOf(source: Matrix, k: number): Partition {
  const rows = rowCount(source);
  const padded = paddedWidth(source.width);
  const stride = padded * 4;
  const { arrays, call } = workspace({
    points: [Float32Array, rows * padded],
    centroids: [Float32Array, k * padded],
    sums: [Float64Array, k * padded],
    sizes: [Int32Array, k],
    drift: [Float32Array, k],
    byCluster: [Float32Array, k],
    labels: [Int32Array, rows],
    counted: [Int32Array, rows],
    margins: [Float32Array, rows],
    byPoint: [Float32Array, rows],
  });
  const { points, centroids, sums, sizes, drift, byCluster, labels, counted, margins, byPoint } = arrays;
  const point = (row: number): Float32Array => points.subarray(row * padded, (row + 1) * padded);
  writePadded(points, source);
  counted.fill(-1);

  function moveToMean(cluster: number): number {
    const size = sizes[cluster] as number;
    let squared = 0;
    for (let at = cluster * padded; size > 0 && at < (cluster + 1) * padded; at++) {
      const mean = Math.fround((sums[at] as number) / size);
      squared += (mean - (centroids[at] as number)) ** 2;
      centroids[at] = mean;
    }
    return squared;
  }

  return {
    k,
    rows,
    labels,
    sizes,
    centroids: () => readPadded(centroids.slice(), k, source.width),
    setCentroids(given) {
      writePadded(centroids, given);
      margins.fill(0);
    },
    moveCentroidToPoint(cluster, row) {
      centroids.set(point(row), cluster * padded);
      margins.fill(0);
    },
    relabel() {
      const changed = call("relabel", points, rows, centroids, k, stride, labels, margins, drift, byCluster);
      drift.fill(0);
      return changed;
    },
    recentre() {
      call("recount", points, rows, stride, labels, counted, sums, sizes);
      const moves = Array.from(sizes, (_, cluster) => moveToMean(cluster));
      const longest = Math.sqrt(Math.max(...moves));
      for (const [cluster, move] of moves.entries()) drift[cluster] = Math.sqrt(move) + longest;
    },
    distancesToOwn() {
      call("ownDistances", points, rows, centroids, stride, labels, byPoint);
      return byPoint;
    },
    distancesToPoint(row) {
      call("squaredDistances", point(row), 1, points, rows, stride, byPoint);
      return byPoint;
    },
    distancesToCentroids(row) {
      call("squaredDistances", point(row), 1, centroids, k, stride, byCluster);
      return byCluster;
    },
  };
}
