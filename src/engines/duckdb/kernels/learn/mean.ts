import type { Matrix, Texts } from "./matrix.js";
import { paddedWidth, readPadded, workspace, writePadded } from "./workspace.js";

export interface MeanOptions {
  /** Brings each mean that is not zero to length 1. */
  readonly normalize: boolean;
  /** Multiplies the result. */
  readonly weight: number;
}

/** Gives the mean of each text's word vectors, or zeros if it has no known word. */
export type Averager = (texts: Texts, options: MeanOptions) => Matrix;

/** The vectors are copied to the kernels' memory once, and again only when a batch outgrows the room beside them. */
export function averagerOf(vectors: Matrix): Averager {
  let space = spaceFor(vectors, 0, 0);
  return (texts, { normalize, weight }) => {
    const count = texts.offsets.length - 1;
    if (texts.ids.length > space.arrays.ids.length || count >= space.arrays.offsets.length) {
      space = spaceFor(
        vectors,
        2 * Math.max(texts.ids.length, space.arrays.ids.length / 2),
        Math.max(count, space.arrays.offsets.length),
      );
    }
    const { table, ids, offsets, means } = space.arrays;
    ids.set(texts.ids);
    offsets.set(texts.offsets);
    space.call(
      "meanRows",
      table,
      paddedWidth(vectors.width) * 4,
      ids,
      offsets,
      count,
      Number(normalize),
      weight,
      means,
    );
    return readPadded(means, count, vectors.width);
  };
}

function spaceFor(vectors: Matrix, words: number, texts: number) {
  const padded = paddedWidth(vectors.width);
  const space = workspace({
    table: [Float32Array, (vectors.values.length / vectors.width) * padded],
    ids: [Int32Array, words],
    offsets: [Int32Array, texts + 1],
    means: [Float32Array, texts * padded],
  });
  writePadded(space.arrays.table, vectors);
  return space;
}
