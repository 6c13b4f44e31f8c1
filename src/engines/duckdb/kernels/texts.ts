// DuckDB's chunks of text as UTF-8 bytes, in and out, with no strings and few calls: each call into DuckDB is slow.
import duckdb from "@duckdb/node-bindings";
import { isValid, readBytes, readValidity, type Validity, type Vector, writeNumbers } from "./vectors.js";
import type { Workspace } from "./workspace.js";

/** An entry is a length, then either the text or its first 4 bytes and its address. */
const ENTRY_BYTES = 16;
const INLINED_BYTES = 12;
/** A gap this small lies on the memory page of one of its two neighbours, so it is safe to read across. */
const SAFE_GAP = 256;

export interface Texts {
  readonly validity: Validity;
  /** Each row's start and end among the bytes. A null is empty. */
  readonly spans: Uint32Array;
  readonly size: number;
  copyTo(bytes: Uint8Array): void;
}

export function readTexts(vector: Vector, rows: number): Texts {
  const validity = readValidity(vector, rows);
  const entries = new Uint8Array(readBytes(vector, rows * ENTRY_BYTES));
  const words = new Uint32Array(entries.buffer);
  const spans = new Uint32Array(2 * rows);
  // Texts that lie one after another in memory are fetched together.
  const blocks: { row: number; start: number }[] = [];
  let size = entries.length;
  let blockEnd = -Infinity;
  for (let row = 0; row < rows; row++) {
    if (validity && !isValid(validity, row)) continue;
    const length = words[row * 4] as number;
    let start = row * ENTRY_BYTES + 4;
    if (length > INLINED_BYTES) {
      const address = (words[row * 4 + 2] as number) + (words[row * 4 + 3] as number) * 2 ** 32;
      const gap = address - blockEnd;
      if (gap >= 0 && gap <= SAFE_GAP) size += gap | 0;
      else blocks.push({ row, start: size });
      start = size;
      size += length;
      blockEnd = address + length;
    }
    spans[2 * row] = start;
    spans[2 * row + 1] = start + length;
  }
  const total = size;
  return {
    validity,
    spans,
    size: total,
    copyTo(bytes) {
      bytes.set(entries);
      for (const [place, { row, start }] of blocks.entries()) {
        const length = (blocks[place + 1]?.start ?? total) - start;
        bytes.set(duckdb.get_data_from_pointer(entries.buffer, row * ENTRY_BYTES + 8, length), start);
      }
    },
  };
}

/** A workspace's layout for texts of up to this size. */
export const roomForTexts = ({ size, rows }: { size: number; rows: number }) =>
  ({ bytes: [Uint8Array, size], spans: [Uint32Array, 2 * rows] }) as const;

/** And for `writeSpans`. */
export const roomForResults = ({ size, rows }: { size: number; rows: number }) =>
  ({ gathered: [Uint8Array, size], entries: [Uint8Array, rows * ENTRY_BYTES] }) as const;

export function loadTexts(texts: Texts, { bytes, spans }: { bytes: Uint8Array; spans: Uint32Array }): void {
  texts.copyTo(bytes);
  spans.set(texts.spans);
}

/** Writes a span of the workspace's bytes to each row. The long ones go to DuckDB as one text, and then point into it. */
export function writeSpans(
  output: Vector,
  rows: number,
  { arrays, call }: Workspace<Record<"bytes" | "gathered" | "entries", Uint8Array> & { spans: Uint32Array }>,
  validity: Validity,
): void {
  const { bytes, spans, gathered, entries } = arrays;
  const size = call("gatherLongTexts", bytes, spans, rows, gathered);
  if (size > 0) {
    duckdb.vector_assign_string_element_len(output, 0, gathered.subarray(0, size));
    entries.set(readBytes(output, ENTRY_BYTES));
  }
  call("textEntries", bytes, spans, rows, entries);
  writeNumbers(output, entries.subarray(0, rows * ENTRY_BYTES), validity);
}
