import { INT, listOf } from "../../../schema/types.js";
import type { Kernel } from "./register.js";
import { isValid, readLists, writeLists } from "./vectors.js";

/** Sorts each list and drops its nulls. DuckDB sorts a chunk's lists all in one, which takes several times as long. */
const sortedInts: Kernel = {
  args: [listOf(INT)],
  returns: listOf(INT),
  run(rows, output, lists) {
    const given = readLists(lists, rows, "int");
    const lengths = new Uint32Array(rows);
    const values = new Int32Array(given.lengths.reduce((sum, length) => sum + length, 0));
    let count = 0;
    for (let row = 0; row < rows; row++) {
      const [first, start] = [count, given.starts[row] as number];
      for (let at = start; at < start + (given.lengths[row] as number); at++) {
        if (isValid(given.valueValidity, at)) values[count++] = given.values[at] as number;
      }
      lengths[row] = count - first;
      if (count - first > 1) values.subarray(first, count).sort();
    }
    writeLists(output, { lengths, values: values.subarray(0, count), validity: given.validity });
  },
};

export const SORT_KERNELS: Readonly<Record<string, Kernel>> = { fm_sorted_ints: sortedInts };
