import type { Partition } from "./partition.js";

/**
 * The mean silhouette of the labels, with squared Euclidean distance, or null if fewer than two clusters have points.
 * It takes linear time, because the mean squared distance to a cluster's points is the squared distance to their
 * mean plus their variance. Moves the centroids to those means.
 */
export function silhouette(partition: Partition): number | null {
  const { k, rows, labels, sizes } = partition;
  partition.recentre();
  if (sizes.filter((size) => size > 0).length < 2) return null;
  const variances = clusterVariances(partition);
  let total = 0;
  for (let row = 0; row < rows; row++) {
    const own = labels[row] as number;
    const size = sizes[own] as number;
    if (size === 1) continue;
    const distances = partition.distancesToCentroids(row);
    const meanTo = (cluster: number): number => (distances[cluster] as number) + (variances[cluster] as number);
    const within = (meanTo(own) * size) / (size - 1);
    let outside = Number.POSITIVE_INFINITY;
    for (let cluster = 0; cluster < k; cluster++) {
      if (cluster !== own && sizes[cluster]) outside = Math.min(outside, meanTo(cluster));
    }
    if (within !== outside) total += (outside - within) / Math.max(within, outside);
  }
  return total / rows;
}

function clusterVariances(partition: Partition): Float64Array {
  const variances = new Float64Array(partition.k);
  partition.distancesToOwn().forEach((distance, row) => {
    const cluster = partition.labels[row] as number;
    variances[cluster] = (variances[cluster] as number) + distance / (partition.sizes[cluster] as number);
  });
  return variances;
}
