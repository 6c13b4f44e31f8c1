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

/** The kernels take rows in whole lanes of four numbers. */
export function paddedWidth(width: number): number {
  return Math.ceil(width / 4) * 4;
}

export function writePadded(target: Float32Array, matrix: Matrix): void {
  const padded = paddedWidth(matrix.width);
  if (padded === matrix.width) target.set(matrix.values);
  else for (let row = 0; row < rowCount(matrix); row++) target.set(rowOf(matrix, row), row * padded);
}

/** Where there is no padding, the result shares the source's memory. */
export function readPadded(source: Float32Array<ArrayBuffer>, rows: number, width: number): Matrix {
  const padded = paddedWidth(width);
  if (padded === width) return { values: source.subarray(0, rows * width), width };
  const values = new Float32Array(rows * width);
  for (let row = 0; row < rows; row++) values.set(source.subarray(row * padded, row * padded + width), row * width);
  return { values, width };
}
