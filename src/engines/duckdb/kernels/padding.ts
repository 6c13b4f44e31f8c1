// Lists of ids to the bytes of padded rows.
import type { MatrixLayout } from "../../../job/plan.js";
import type { Lists } from "./vectors.js";

const DTYPES = [
  { name: "uint8", descr: "|u1", Cells: Uint8Array },
  { name: "uint16", descr: "<u2", Cells: Uint16Array },
  { name: "uint32", descr: "<u4", Cells: Uint32Array },
] as const;

export type Dtype = (typeof DTYPES)[number];

export function smallestDtype(largest: number): Dtype {
  return DTYPES.find(({ Cells }) => largest < 256 ** Cells.BYTES_PER_ELEMENT) ?? DTYPES[2];
}

/** The same length for any shape, so that it can be written last. */
export function npyHeader({ descr }: Dtype, rows: number, width: number): Buffer {
  const description = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${rows}, ${width}), }`;
  return Buffer.from(`\x93NUMPY\x01\x00\x76\x00${description.padEnd(117)}\n`, "latin1");
}

/** The part of a row's ids that fits, and how many zeros go before it. */
function fitted(
  length: number,
  width: number,
  { pad, cut }: MatrixLayout,
): { skip: number; take: number; lead: number } {
  const take = Math.min(length, width);
  return { skip: cut === "front" ? length - take : 0, take, lead: pad === "front" ? width - take : 0 };
}

export function paddedIds(ids: readonly number[], width: number, layout: MatrixLayout): number[] {
  const { skip, take, lead } = fitted(ids.length, width, layout);
  return Array.from({ length: width }, (_, at) => (at >= lead && at < lead + take ? (ids[skip + at - lead] ?? 0) : 0));
}

/** Gives that many bytes to write into, from the start of their own memory, with any content. */
export type Room = (bytes: number) => Buffer;

export function paddedCells(
  ids: Lists<Int32Array>,
  width: number,
  layout: MatrixLayout,
  { Cells }: Dtype,
  room: Room,
): Uint8Array {
  const { starts, lengths, values } = ids;
  const out = room(lengths.length * width * Cells.BYTES_PER_ELEMENT).fill(0);
  const cells = new Cells(out.buffer as ArrayBuffer, 0, lengths.length * width);
  for (let row = 0; row < lengths.length; row++) {
    const { skip, take, lead } = fitted(lengths[row] as number, width, layout);
    const [from, to] = [(starts[row] as number) + skip, row * width + lead];
    for (let at = 0; at < take; at++) cells[to + at] = values[from + at] as number;
  }
  return out;
}

const [QUOTE, COMMA, ZERO, NEWLINE] = [0x22, 0x2c, 0x30, 0x0a];

/** A line for each row: one quoted cell of comma-joined ids. */
export function paddedLines(ids: Lists<Int32Array>, width: number, layout: MatrixLayout, room: Room): Uint8Array {
  const { starts, lengths, values } = ids;
  const zeros = Buffer.from("0,".repeat(width));
  const padding: Uint8Array[] = [];
  const mostIds = lengths.reduce((sum, length) => sum + Math.min(length, width), 0);
  const out = room(lengths.length * (2 * width + 3) + mostIds * 9);
  let end = 0;
  const addZeros = (count: number): void => {
    padding[count] ??= zeros.subarray(0, 2 * count);
    out.set(padding[count], end);
    end += 2 * count;
  };
  for (let row = 0; row < lengths.length; row++) {
    const { skip, take, lead } = fitted(lengths[row] as number, width, layout);
    out[end++] = QUOTE;
    if (lead > 0) addZeros(lead);
    const from = (starts[row] as number) + skip;
    for (let at = from; at < from + take; at++) end = writeId(out, end, values[at] as number);
    addZeros(width - lead - take);
    if (width > 0) end--;
    out[end++] = QUOTE;
    out[end++] = NEWLINE;
  }
  return out.subarray(0, end);
}

function writeId(out: Buffer, start: number, id: number): number {
  let end = start;
  if (id >= 100) {
    end += out.write(String(id), end, "latin1");
  } else {
    if (id >= 10) out[end++] = ZERO + ((id / 10) | 0);
    out[end++] = ZERO + (id % 10);
  }
  out[end] = COMMA;
  return end + 1;
}
