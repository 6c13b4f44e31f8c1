import { workspace } from "../workspace.js";
import { type Matrix, paddedWidth, rowCount, writePadded } from "./matrix.js";

/** Gives the number of a point's nearest centroid, the lowest if they tie. */
export function labellerOf(matrix: Matrix): (point: Float32Array) => number {
  const k = rowCount(matrix);
  const padded = paddedWidth(matrix.width);
  const { arrays, call } = workspace({
    centroids: [Float32Array, k * padded],
    held: [Float32Array, padded],
    distances: [Float32Array, k],
  });
  const { centroids, held, distances } = arrays;
  writePadded(centroids, matrix);
  return (point) => {
    held.set(point);
    call("squaredDistances", held, 1, centroids, k, padded * 4, distances);
    let nearest = 0;
    for (let cluster = 1; cluster < k; cluster++) {
      if ((distances[cluster] as number) < (distances[nearest] as number)) nearest = cluster;
    }
    return nearest;
  };
}
