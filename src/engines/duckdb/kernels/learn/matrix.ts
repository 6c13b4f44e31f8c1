/** Rows of `width` numbers, end to end. */
export interface Matrix {
  readonly values: Float32Array<ArrayBuffer>;
  readonly width: number;
}

/** Text `n` is `ids` from `offsets[n]` up to `offsets[n + 1]`. A negative id is an unknown word, and is skipped. */
export interface Texts {
  readonly ids: Int32Array;
  readonly offsets: Int32Array;
}

export function rowCount({ values, width }: Matrix): number {
  return width === 0 ? 0 : values.length / width;
}

export function rowOf({ values, width }: Matrix, row: number): Float32Array {
  return values.subarray(row * width, (row + 1) * width);
}

export function pickRows(matrix: Matrix, rows: ArrayLike<number>): Matrix {
  const { width } = matrix;
  const values = new Float32Array(rows.length * width);
  for (let at = 0; at < rows.length; at++) values.set(rowOf(matrix, rows[at] as number), at * width);
  return { values, width };
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at] as number;
  return total;
}
