import { BOOLEAN, INT, listOf, type NumberKind } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import {
  ARRAYS,
  allValid,
  isValid,
  type NumberArray,
  readBytes,
  readLists,
  readNumbers,
  readValidity,
  setValid,
  type Validity,
  type Vector,
  writeLists,
} from "./vectors.js";

/** Each row's width, which is 0 where its list is null, and their sum. */
function widths(sizes: Vector, rows: number, validity: Validity): { lengths: Uint32Array; total: number } {
  const [asked, known] = [readNumbers(sizes, rows, "int"), readValidity(sizes, rows)];
  const lengths = Uint32Array.from(asked, (size, row) =>
    isValid(validity, row) && isValid(known, row) ? Math.max(size, 0) : 0,
  );
  return { lengths, total: lengths.reduce((sum, length) => sum + length, 0) };
}

let scratch = new ArrayBuffer(0);

/** Zeros that last until the next call. Megabytes of new ones for each chunk would keep the collector busy. */
function zeros<Kind extends NumberKind>(kind: Kind, length: number): NumberArray<Kind> {
  const bytes = length * ARRAYS[kind].BYTES_PER_ELEMENT;
  if (bytes > scratch.byteLength) scratch = new ArrayBuffer(bytes);
  else new Uint8Array(scratch, 0, bytes).fill(0);
  return new ARRAYS[kind](scratch, 0, length) as NumberArray<Kind>;
}

function dense(kind: NumberKind): Kernel {
  return {
    args: [INT, listOf(INT), listOf({ kind }), BOOLEAN],
    returns: listOf({ kind }),
    run(rows, output, sizes, indexLists, valueLists, gaps) {
      const indices = readLists(indexLists, rows, "int");
      const given = readLists(valueLists, rows, kind);
      const { lengths, total } = widths(sizes, rows, given.validity);
      const values = zeros(kind, total);
      const nullGaps = readBytes(gaps, 1)[0] === 1;
      const valueValidity = nullGaps || given.valueValidity ? allValid(total).fill(nullGaps ? 0 : 0xff) : null;
      for (let row = 0, base = 0; row < rows; base += lengths[row++] as number) {
        const entries = Math.min(indices.lengths[row] as number, given.lengths[row] as number);
        for (let entry = 0; entry < entries; entry++) {
          const index = indices.values[(indices.starts[row] as number) + entry] as number;
          const from = (given.starts[row] as number) + entry;
          if (index < 0 || index >= (lengths[row] as number)) continue;
          values[base + index] = given.values[from] as never;
          if (valueValidity) setValid(valueValidity, base + index, isValid(given.valueValidity, from));
        }
      }
      writeLists(output, { lengths, values, validity: given.validity, valueValidity });
    },
  };
}

const countIds: Kernel = {
  args: [listOf(INT), INT],
  returns: listOf(INT),
  run(rows, output, idLists, sizes) {
    const ids = readLists(idLists, rows, "int");
    const { lengths, total } = widths(sizes, rows, ids.validity);
    const values = zeros("int", total);
    for (let row = 0, base = 0; row < rows; base += lengths[row++] as number) {
      const end = (ids.starts[row] as number) + (ids.lengths[row] as number);
      for (let at = ids.starts[row] as number; at < end; at++) {
        const id = ids.values[at] as number;
        if (id >= 0 && id < (lengths[row] as number) && isValid(ids.valueValidity, at)) (values[base + id] as number)++;
      }
    }
    writeLists(output, { lengths, values, validity: ids.validity });
  },
};

export const DENSE_KERNELS: Readonly<Record<string, Kernel>> = {
  fm_count_ids: countIds,
  ...Object.fromEntries((Object.keys(ARRAYS) as NumberKind[]).map((kind) => [`fm_dense_${kind}`, dense(kind)])),
};
