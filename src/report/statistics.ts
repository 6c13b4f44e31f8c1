// Sums up a sample's values. Nothing here depends on their order, which an engine does not promise.
import type { Bin, ColumnKind, ColumnProfile, Distribution, ValueCount } from "./profile.js";

const BINS = 24;
const MOST_TOP_VALUES = 50;
/** Numbers with no more values than this are also counted as classes. */
export const MOST_CLASSES = 20;

export type Cell = number | string | null;

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const rounded = (value: number, digits = 6): number => Number(value.toPrecision(digits));

export function tally<Key>(keys: Iterable<Key>): Map<Key, number> {
  const counts = new Map<Key, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

export function commonest(counts: ReadonlyMap<number | string, number>, most: number): ValueCount[] {
  const least = Uint32Array.from(counts.values()).sort().at(-most) ?? 0;
  const found: ValueCount[] = [];
  for (const [value, count] of counts) if (count >= least) found.push({ value: String(value), count });
  return found.sort((a, b) => b.count - a.count || (a.value < b.value ? -1 : 1)).slice(0, most);
}

export const quantile = (sorted: ArrayLike<number>, share: number): number =>
  sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))] as number;

/** One far value would squeeze all the others into the first bar. */
function bulkOf(sorted: Float64Array): [number, number] {
  const [min, low, high, max] = [0, 0.05, 0.95, 1].map((share) => quantile(sorted, share)) as [
    number,
    number,
    number,
    number,
  ];
  const reach = high - low;
  return reach === 0 ? [min, max] : [min < low - 3 * reach ? low : min, max > high + 3 * reach ? high : max];
}

function histogramOf(sorted: Float64Array): Bin[] {
  const [low, high] = bulkOf(sorted);
  const whole = sorted.every(Number.isSafeInteger);
  const most = Math.min(BINS, Math.max(12, Math.ceil(2 * Math.sqrt(sorted.length))));
  const width = whole ? Math.ceil((high - low + 1) / most) : high / most - low / most;
  const count = width === 0 ? 1 : whole ? Math.ceil((high - low + 1) / width) : most;
  const counts = new Array<number>(count).fill(0);
  for (const value of sorted) {
    const bin = Math.min(count - 1, Math.floor(value / width - low / width + 1e-9) || 0);
    if (value >= low && value <= high) counts[bin] = (counts[bin] ?? 0) + 1;
  }
  const edge = (bin: number): number => Math.min(low + bin * width, Number.MAX_VALUE);
  return counts.map((each, bin) => ({ from: edge(bin), to: edge(bin + 1), count: each }));
}

export function distributionOf(values: readonly number[]): Distribution | undefined {
  if (values.length === 0) return undefined;
  const sorted = Float64Array.from(values).sort();
  const [min, max] = [quantile(sorted, 0), quantile(sorted, 1)];
  // In units of the largest, so that no square overflows.
  const unit = Math.max(-min, max) || 1;
  const mean = sum(sorted.map((value) => value / unit)) / sorted.length;
  const variance = sum(sorted.map((value) => (value / unit - mean) ** 2)) / Math.max(1, sorted.length - 1);
  return {
    min,
    max,
    mean: rounded(mean * unit, 12),
    deviation: min === max ? 0 : rounded(Math.sqrt(variance) * unit, 12),
    median: (sorted[(sorted.length - 1) >> 1] as number) / 2 + quantile(sorted, 0.5) / 2,
    percentiles: Array.from({ length: 100 }, (_, place) => quantile(sorted, (place + 0.5) / 100)),
    histogram: histogramOf(sorted),
  };
}

/**
 * Rows from a few blocks of a sorted file say less than as many scattered rows. This is the design effect of cluster
 * sampling, from how much the blocks differ in a yes-or-no question about each row.
 */
function effectiveRows(answers: readonly boolean[], blocks: readonly Cell[]): number {
  const sizes = tally(blocks);
  const yes = tally(blocks.filter((_, row) => answers[row]));
  const share = sum(yes.values()) / answers.length;
  if (sizes.size < 2 || share === 0 || share === 1) return answers.length;
  const between = sum([...sizes].map(([block, size]) => size * ((yes.get(block) ?? 0) / size - share) ** 2));
  return Math.round(answers.length / Math.max(1, between / (sizes.size - 1) / (share * (1 - share))));
}

export interface ColumnSample {
  readonly name: string;
  readonly type: string;
  readonly kind: ColumnKind;
  /** For each row: its value, or its items. */
  readonly cells: readonly (Cell | readonly Cell[])[];
  readonly lengths?: readonly Cell[];
  /** For each row, where only some blocks of the files were read: its block. */
  readonly blocks?: readonly Cell[];
}

export function profileColumn(
  { name, type, kind, cells, lengths, blocks }: ColumnSample,
  items = false,
): ColumnProfile {
  const all = (items ? cells.flatMap((cell) => cell ?? []) : cells) as Cell[];
  const values = all.filter((cell) => cell !== null);
  const counts = tally(values);
  const distribution = kind === "text" ? undefined : distributionOf(values as number[]);
  const hasTop = kind === "text" || (kind === "number" && counts.size <= MOST_CLASSES);
  const top = hasTop ? commonest(counts, MOST_TOP_VALUES) : undefined;
  const known = lengths?.filter((length) => length !== null) as number[] | undefined;

  const firsts = (blocks ? cells.map((cell) => (Array.isArray(cell) ? (cell[0] ?? null) : cell)) : []) as Cell[];
  const questions = [
    (cell: Cell): boolean => cell === null,
    (cell: Cell): boolean =>
      cell !== null && (top ? String(cell) === top[0]?.value : +cell <= (distribution?.median ?? 0)),
  ];
  return {
    name,
    type,
    kind,
    rows: cells.length,
    effectiveRows: blocks ? Math.min(...questions.map((ask) => effectiveRows(firsts.map(ask), blocks))) : cells.length,
    values: values.length,
    nulls: all.length - values.length,
    distinct: counts.size,
    distribution,
    // Of many values that came once each, a few will do.
    top: counts.size > MOST_TOP_VALUES ? top?.filter(({ count }, place) => count > 1 || place < 3) : top,
    meanLength: known?.length ? rounded(sum(known) / known.length, 4) : undefined,
  };
}

export const namesAnId = (name: string): boolean =>
  /(^|[^a-z])(g?uu?)?ids?(\[\])?$/i.test(name) || /[a-z](Id|ID)s?(\[\])?$/.test(name);

/** Whether a column names things: by its own name, or by being whole numbers that are serial, or huge, and never repeat. */
export function isIdentifier(
  { name, type, values, distinct, distribution }: ColumnProfile,
  tableRows: number,
): boolean {
  if (namesAnId(name)) return true;
  if (!distribution || !["int", "long"].includes(type) || values < MOST_CLASSES || distinct < 0.98 * values)
    return false;
  return distribution.max - distribution.min <= 10 * tableRows || distribution.min >= 1e8;
}
