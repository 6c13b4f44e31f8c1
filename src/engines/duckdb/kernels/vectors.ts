// DuckDB's column chunks as typed arrays. The chunks that results and functions get are always flat.
import duckdb from "@duckdb/node-bindings";
import type { NumberKind } from "../../../schema/types.js";

export type Vector = duckdb.Vector;

export const ARRAYS = { int: Int32Array, long: BigInt64Array, float: Float32Array, double: Float64Array };
export type NumberArray<Kind extends NumberKind = NumberKind> = InstanceType<(typeof ARRAYS)[Kind]>;

/** Null where every row is valid. */
export type Validity = Uint8Array | null;

export const isValid = (validity: Validity, row: number): boolean =>
  validity === null || (((validity[row >> 3] as number) >> (row & 7)) & 1) === 1;

const maskBytes = (rows: number): number => Math.ceil(rows / 64) * 8;

export const columnOf = (chunk: duckdb.DataChunk, position: number): Vector =>
  duckdb.data_chunk_get_vector(chunk, position);

export function readValidity(vector: Vector, rows: number): Validity {
  return rows === 0 ? null : (duckdb.vector_get_validity(vector, maskBytes(rows)) ?? null);
}

export const readBytes = (vector: Vector, bytes: number): Uint8Array =>
  bytes === 0 ? new Uint8Array() : duckdb.vector_get_data(vector, bytes);

/** The array may be DuckDB's own memory: do not keep it beyond the chunk. */
export function readNumbers<Kind extends NumberKind>(vector: Vector, rows: number, kind: Kind): NumberArray<Kind> {
  const data = readBytes(vector, rows * ARRAYS[kind].BYTES_PER_ELEMENT);
  return new ARRAYS[kind](data.buffer as ArrayBuffer, data.byteOffset, rows) as NumberArray<Kind>;
}

export interface Lists<Values> {
  readonly validity: Validity;
  readonly starts: Uint32Array;
  /** 0 for a null list. */
  readonly lengths: Uint32Array;
  readonly values: Values;
  readonly valueValidity: Validity;
}

export function readLists<Kind extends NumberKind>(vector: Vector, rows: number, kind: Kind): Lists<NumberArray<Kind>> {
  const validity = readValidity(vector, rows);
  // An entry is a 64-bit offset and a 64-bit length.
  const entries = readNumbers(vector, rows * 4, "int");
  const [starts, lengths] = [new Uint32Array(rows), new Uint32Array(rows)];
  for (let row = 0; row < rows; row++) {
    if (!isValid(validity, row)) continue;
    starts[row] = entries[row * 4] as number;
    lengths[row] = entries[row * 4 + 2] as number;
  }
  const [child, size] = [duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector)];
  return {
    validity,
    starts,
    lengths,
    values: readNumbers(child, size, kind),
    valueValidity: readValidity(child, size),
  };
}

export function allValid(rows: number): Uint8Array {
  return new Uint8Array(maskBytes(rows)).fill(0xff);
}

export function setValid(validity: Uint8Array, row: number, valid: boolean): void {
  const bit = 1 << (row & 7);
  validity[row >> 3] = valid ? (validity[row >> 3] as number) | bit : (validity[row >> 3] as number) & ~bit;
}

export function writeNumbers(vector: Vector, values: ArrayBufferView, validity: Validity = null): void {
  if (values.byteLength === 0) return;
  duckdb.copy_data_to_vector(vector, 0, values.buffer as ArrayBuffer, values.byteOffset, values.byteLength);
  writeValidity(vector, validity);
}

export function writeValidity(vector: Vector, validity: Validity): void {
  if (!validity) return;
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(
    vector,
    0,
    validity.buffer as ArrayBuffer,
    validity.byteOffset,
    validity.byteLength,
  );
}

/** `values` holds the rows' items end to end. */
export function writeLists(
  vector: Vector,
  lists: { lengths: Uint32Array; values: NumberArray; validity?: Validity; valueValidity?: Validity },
): void {
  const { lengths, values } = lists;
  const entries = new Uint32Array(lengths.length * 4);
  for (let row = 0, start = 0; row < lengths.length; start += lengths[row++] as number) {
    entries[row * 4] = start;
    entries[row * 4 + 2] = lengths[row] as number;
  }
  writeNumbers(vector, entries, lists.validity);
  duckdb.list_vector_reserve(vector, values.length);
  duckdb.list_vector_set_size(vector, values.length);
  writeNumbers(duckdb.list_vector_get_child(vector), values, lists.valueValidity);
}
