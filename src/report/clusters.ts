// A flat picture of clusters, and the words that set each apart.
import type { ClustersProfile, Point } from "./profile.js";
import { rounded, sum, tally } from "./statistics.js";

const TOP_WORDS = 8;
const LAYOUT_ROUNDS = 60;

type Vector = readonly number[];

export interface Member {
  readonly vector: Vector;
  readonly words?: readonly string[];
}

function squaredDistance(a: Vector, b: Vector): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += ((a[at] as number) - (b[at] as number)) ** 2;
  return total;
}

/** Places in the plane whose distances are close to the given ones: stress majorization, from a spiral. */
function layOut(squared: readonly Vector[]): Point[] {
  let places = squared.map((_, at): Point => [Math.sqrt(at) * Math.cos(2.4 * at), Math.sqrt(at) * Math.sin(2.4 * at)]);
  for (let round = 0; round < LAYOUT_ROUNDS; round++) {
    const before = places;
    places = before.map(([x, y], own) => {
      let [toX, toY] = [0, 0];
      for (const [other, [otherX, otherY]] of before.entries()) {
        const stretch = Math.sqrt(squared[own]?.[other] ?? 0) / (Math.hypot(x - otherX, y - otherY) || 1);
        toX += stretch * (x - otherX);
        toY += stretch * (y - otherY);
      }
      return [toX / before.length, toY / before.length];
    });
  }
  return places;
}

/** A row lies beside its centre, towards the other centres as far as it leans their way: a least-squares fit. */
function place(toCentres: Vector, own: number, between: Vector, centres: readonly Point[]): Point {
  const [x, y] = centres[own] as Point;
  let [xx, xy, yy, alongX, alongY] = [1e-9, 0, 1e-9, 0, 0];
  for (const [other, [otherX, otherY]] of centres.entries()) {
    const apart = between[other] ?? 0;
    const flat = Math.hypot(otherX - x, otherY - y);
    if (apart === 0 || flat === 0) continue;
    const lean = (((toCentres[own] as number) - (toCentres[other] as number) + apart) / (2 * apart)) * flat;
    const [dx, dy] = [(otherX - x) / flat, (otherY - y) / flat];
    [xx, xy, yy] = [xx + dx * dx, xy + dx * dy, yy + dy * dy];
    [alongX, alongY] = [alongX + dx * lean, alongY + dy * lean];
  }
  // Centres in a line leave one direction open, in which a row's distance from its own is shown.
  const determinant = xx * yy - xy * xy;
  if (determinant > 1e-3) {
    return [x + (yy * alongX - xy * alongY) / determinant, y + (xx * alongY - xy * alongX) / determinant];
  }
  const [lineX, lineY] = [alongX / (xx + yy), alongY / (xx + yy)];
  const angle = Math.atan2(2 * xy, xx - yy) / 2;
  const off = Math.sqrt(Math.max(0, (toCentres[own] as number) - lineX ** 2 - lineY ** 2));
  return [x + lineX - off * Math.sin(angle), y + lineY + off * Math.cos(angle)];
}

/** By a word's rows in the cluster, times the share of its rows that fall there. */
function topWords(members: readonly Member[], everywhere: ReadonlyMap<string, number>): string[] {
  return [...tally(members.flatMap(wordsOf))]
    .map(([word, rows]) => ({ word, score: (rows * rows) / ((everywhere.get(word) ?? rows) + 1) }))
    .sort((a, b) => b.score - a.score || (a.word < b.word ? -1 : 1))
    .slice(0, TOP_WORDS)
    .map(({ word }) => word);
}

const wordsOf = ({ words }: Member): string[] => [...new Set(words)].filter((word) => word && /\D/.test(word));

export function pictureOf(centroids: readonly Vector[], members: readonly Member[]): ClustersProfile["clusters"] {
  const between = centroids.map((a) => centroids.map((b) => squaredDistance(a, b)));
  const centres = layOut(between);
  const placed = members.map((member) => {
    const toCentres = centroids.map((centroid) => squaredDistance(member.vector, centroid));
    const own = toCentres.indexOf(Math.min(...toCentres));
    return { member, own, point: place(toCentres, own, between[own] ?? [], centres) };
  });
  const everywhere = tally(members.flatMap(wordsOf));
  const short = ([x, y]: Point): Point => [rounded(x, 4), rounded(y, 4)];
  return centres.map((centre, cluster) => {
    const own = placed.filter((each) => each.own === cluster);
    return {
      centre: short(centre),
      points: own.map(({ point }) => short(point)).sort((a, b) => sum(a) - sum(b)),
      words: topWords(
        own.map(({ member }) => member),
        everywhere,
      ),
    };
  });
}
