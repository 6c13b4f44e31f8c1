// How well one column alone predicts a label.
import { type Cell, MOST_CLASSES, quantile, sum, tally } from "./statistics.js";

/** Honest single features seldom reach the first, and seldom reach the second while all others are far behind. */
const AUC = { suspect: 0.9, outstanding: 0.8 };
const FEWEST_OF_A_CLASS = 15;

/** The chance that a row of the class scores above one outside it. Ties count half. */
function auc(scores: readonly number[], inClass: readonly boolean[]): number {
  const inside = Float64Array.from(scores.filter((_, row) => inClass[row])).sort();
  const outside = Float64Array.from(scores.filter((_, row) => !inClass[row])).sort();
  let [below, notAbove, wins] = [0, 0, 0];
  for (const score of inside) {
    while (below < outside.length && (outside[below] as number) < score) below++;
    while (notAbove < outside.length && (outside[notAbove] as number) <= score) notAbove++;
    wins += (below + notAbove) / 2;
  }
  return wins / (inside.length * outside.length);
}

/** Numbers with many values become `count` groups of equal size. */
function grouped(cells: readonly Cell[], count: number): readonly Cell[] {
  const sorted = Float64Array.from(cells.filter((cell) => typeof cell === "number")).sort();
  if (new Set(sorted).size <= MOST_CLASSES) return cells;
  const edges = Array.from({ length: count - 1 }, (_, edge) => quantile(sorted, (edge + 1) / count));
  return cells.map((cell) => (cell === null ? null : edges.findLastIndex((edge) => edge < +cell)));
}

/** Scores a row by the class's share among the other rows of its group, so that ids and free text predict nothing. */
function groupScores(groups: readonly Cell[], sizes: ReadonlyMap<Cell, number>, inClass: readonly boolean[]): number[] {
  const hits = tally(groups.filter((_, row) => inClass[row]));
  const prior = sum(hits.values()) / groups.length;
  return groups.map((group, row) => ((hits.get(group) ?? 0) - Number(inClass[row]) + prior) / (sizes.get(group) ?? 1));
}

/** Gives a column's AUC for this label: of each class against the rest, weighted by size. A quantity has four classes. */
export function predictorOf(label: readonly Cell[]): ((column: readonly Cell[]) => number) | undefined {
  const labelled = (cells: readonly Cell[]): Cell[] => cells.filter((_, row) => label[row] !== null);
  const classes = grouped(labelled(label), 4);
  const large = [...tally(classes)].filter(([, size]) => size >= FEWEST_OF_A_CLASS);
  if (large.length < 2) return undefined;
  large.sort(([a, sizeOfA], [b, sizeOfB]) => sizeOfB - sizeOfA || (String(a) < String(b) ? -1 : 1));
  const tests = large
    .slice(0, large.length === 2 ? 1 : 5)
    .map(([name, size]) => ({ size, inClass: classes.map((each) => each === name) }));

  return (column) => {
    const cells = labelled(column);
    const groups = grouped(cells, Math.min(16, Math.max(4, Math.floor(cells.length / 20))));
    const sizes = tally(groups);
    const ordered = cells.some((cell) => typeof cell === "number") && cells.map((cell) => +(cell ?? -Infinity));
    const weighted = tests.map(({ size, inClass }) => {
      const byOrder = ordered ? auc(ordered, inClass) : 0.5;
      return size * Math.max(byOrder, 1 - byOrder, auc(groupScores(groups, sizes, inClass), inClass));
    });
    return sum(weighted) / sum(tests.map(({ size }) => size));
  };
}

/** The least AUC that marks a leak, among a table's columns. */
export function leakThreshold(aucs: readonly number[], rows: number): number {
  const bestOrdinary = Math.max(0.5, ...aucs.filter((each) => each < AUC.outstanding));
  const byChance = 0.5 + 2.5 / Math.sqrt(rows);
  return Math.min(AUC.suspect, Math.max(AUC.outstanding, byChance, 0.5 + 1.5 * (bestOrdinary - 0.5)));
}
