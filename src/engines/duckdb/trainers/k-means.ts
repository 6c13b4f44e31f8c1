import type { DuckDBConnection } from "@duckdb/node-api";
import type { StateTarget, Train } from "../../../sql/program.js";
import { DataError } from "../../../support/errors.js";
import { chooseK } from "../kernels/learn/k-means.js";
import type { Matrix } from "../kernels/learn/matrix.js";
import { type Random, seeded } from "../kernels/learn/random.js";
import { checkWidth, pointAt } from "../kernels/models.js";
import { columnOf, readLists } from "../kernels/vectors.js";
import { createMatrixTable } from "../matrices.js";
import { chunksOf, createState } from "../values.js";

/** No more numbers than this (128 MiB) are held in memory. Above it, centroids and silhouette come from a sample. */
const MOST_NUMBERS = 2 ** 25;

export async function kMeans(connection: DuckDBConnection, { from, options, states }: Train): Promise<undefined> {
  const { minK, maxK, ...settings } = options as Record<"minK" | "maxK" | "seed" | "restarts" | "iterations", number>;
  const [centroids, silhouettes] = states as [StateTarget, StateTarget];
  const points = await samplePoints(connection, from, MOST_NUMBERS, seeded(settings.seed, -1));
  if (!points) {
    throw new DataError("kMeans has no vector to cluster: the training rows have none, or each has a missing number.");
  }
  const candidates = Array.from({ length: maxK - minK + 1 }, (_, step) => minK + step);
  const { best, tried } = await chooseK(points, candidates, settings);
  await createMatrixTable(connection, centroids, best.centroids);
  await createState(
    connection,
    silhouettes,
    tried.map((each) => [each.sizes.length, each.silhouette, each === best]),
  );
}

/** The view's usable vectors; or a reservoir sample of them, if they have more than `most` numbers. */
export async function samplePoints(
  connection: DuckDBConnection,
  from: string,
  most: number,
  random: Random,
): Promise<Matrix | undefined> {
  // Memory that is never written is never taken.
  const values = new Float32Array(most);
  let [width, seen] = [0, 0];
  const room = (): number => Math.floor(most / width);
  for await (const { chunk, rowCount } of chunksOf(connection, `SELECT vector FROM ${from}`)) {
    const lists = readLists(columnOf(chunk, 0), rowCount, "float");
    for (let row = 0; row < rowCount; row++) {
      const point = pointAt(lists, row);
      if (!point) continue;
      width ||= point.length;
      checkWidth(point, width);
      const place = seen < room() ? seen : Math.floor(random() * (seen + 1));
      if (place < room()) values.set(point, place * width);
      seen++;
    }
  }
  return seen === 0 ? undefined : { values: values.subarray(0, Math.min(seen, room()) * width), width };
}
