// AssemblyScript. Distances between points and centroids, and the sums that centroids are made from.
import { addProduct, sumLanes } from "./vectors";

/** Writes the squared distance from each point to each centroid: `k` numbers a point. */
export function squaredDistances(points: usize, rows: i32, centroids: usize, k: i32, stride: usize, out: usize): void {
  for (let row = 0; row < rows; row++, points += stride) {
    let next = centroids;
    let left = k;
    for (; left >= 4; left -= 4, next += 4 * stride, out += 16) toFour(points, next, stride, out);
    for (; left > 0; left--, next += stride, out += 4) store<f32>(out, toOne(points, next, stride));
  }
}

/**
 * Labels each point with its nearest centroid, the first if they tie, and says how many labels changed.
 * A point's margin is how much further the second nearest is. It shrinks by the `drift` of the point's cluster, and
 * the point is looked at only once it is used up (Hamerly's bound). `scratch` has room for `k` numbers.
 */
export function relabel(
  points: usize, rows: i32, centroids: usize, k: i32, stride: usize,
  labels: usize, margins: usize, drift: usize, scratch: usize,
): i32 {
  let changed = 0;
  for (let row = 0; row < rows; row++, points += stride, labels += 4, margins += 4) {
    const label = load<i32>(labels);
    const margin = load<f32>(margins) - load<f32>(drift + 4 * label);
    store<f32>(margins, margin);
    if (margin > 0) continue;
    squaredDistances(points, 1, centroids, k, stride, scratch);
    let nearest = 0;
    let least = f32.POSITIVE_INFINITY;
    let second = least;
    for (let cluster = 0; cluster < k; cluster++) {
      const distance = load<f32>(scratch + 4 * cluster);
      second = min(second, max(least, distance));
      if (distance < least) {
        least = distance;
        nearest = cluster;
      }
    }
    store<f32>(margins, sqrt<f32>(second) - sqrt<f32>(least));
    store<i32>(labels, nearest);
    if (nearest != label) changed++;
  }
  return changed;
}

/** Moves each point whose label is not yet its `counted` one (-1 for none) between the clusters' f64 sums and sizes. */
export function recount(
  points: usize, rows: i32, stride: usize, labels: usize, counted: usize, sums: usize, sizes: usize,
): void {
  for (let row = 0; row < rows; row++, points += stride, labels += 4, counted += 4) {
    const to = load<i32>(labels);
    const from = load<i32>(counted);
    if (to == from) continue;
    if (from >= 0) count(points, stride, sums + 2 * stride * from, sizes + 4 * from, -1);
    count(points, stride, sums + 2 * stride * to, sizes + 4 * to, 1);
    store<i32>(counted, to);
  }
}

/** Writes the squared distance from each point to the centroid of its label. */
export function ownDistances(
  points: usize, rows: i32, centroids: usize, stride: usize, labels: usize, out: usize,
): void {
  for (let row = 0; row < rows; row++, points += stride, labels += 4, out += 4) {
    store<f32>(out, toOne(points, centroids + stride * load<i32>(labels), stride));
  }
}

function count(point: usize, stride: usize, sum: usize, size: usize, sign: i32): void {
  const factor = f64x2.splat(<f64>sign);
  for (let at: usize = 0; at < stride; at += 8, sum += 16) {
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(point + at));
    v128.store(sum, f64x2.add(v128.load(sum), f64x2.mul(pair, factor)));
  }
  store<i32>(size, load<i32>(size) + sign);
}

@inline
function addSquaredGap(sum: v128, x: v128, other: usize): v128 {
  const gap = f32x4.sub(x, v128.load(other));
  return addProduct(sum, gap, gap);
}

@inline
function toOne(point: usize, centroid: usize, stride: usize): f32 {
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < stride; at += 16) sum = addSquaredGap(sum, v128.load(point + at), centroid + at);
  return sumLanes(sum);
}

/** Four sums at once keep the processor's adders busy. Each is added in the same order as in `toOne`. */
@inline
function toFour(point: usize, a: usize, stride: usize, out: usize): void {
  const b = a + stride, c = b + stride, d = c + stride;
  let sumA = f32x4.splat(0), sumB = sumA, sumC = sumA, sumD = sumA;
  for (let at: usize = 0; at < stride; at += 16) {
    const x = v128.load(point + at);
    sumA = addSquaredGap(sumA, x, a + at);
    sumB = addSquaredGap(sumB, x, b + at);
    sumC = addSquaredGap(sumC, x, c + at);
    sumD = addSquaredGap(sumD, x, d + at);
  }
  store<f32>(out, sumLanes(sumA));
  store<f32>(out, sumLanes(sumB), 4);
  store<f32>(out, sumLanes(sumC), 8);
  store<f32>(out, sumLanes(sumD), 12);
}
