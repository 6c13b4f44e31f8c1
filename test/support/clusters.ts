import type { AnyRow } from "./runs.js";

function countsOf(values: unknown[]): Map<unknown, number> {
  const counts = new Map<unknown, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

function entropy(values: unknown[]): number {
  const shares = [...countsOf(values).values()].map((count) => count / values.length);
  return -shares.reduce((total, share) => total + share * Math.log(share), 0);
}

/** The normalized mutual information of `prediction` and the first tag, where that is among the ten commonest. */
export function firstTagNmi(clusters: AnyRow[]): number {
  const ranked = [...countsOf(clusters.map((row) => row.tags[0]))].sort((a, b) => b[1] - a[1]);
  const commonest = new Set(ranked.slice(0, 10).map(([tag]) => tag));
  const rows = clusters.filter((row) => commonest.has(row.tags[0]));
  const apart = entropy(rows.map((row) => row.tags[0])) + entropy(rows.map((row) => row.prediction));
  return (apart - entropy(rows.map((row) => `${row.prediction} ${row.tags[0]}`))) / (apart / 2);
}
