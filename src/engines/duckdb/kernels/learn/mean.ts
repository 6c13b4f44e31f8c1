import { growing, workspace } from "../workspace.js";
import { type Matrix, paddedWidth, readPadded, rowCount, type Texts, writePadded } from "./matrix.js";

export interface MeanOptions {
  /** Brings each mean that is not zero to length 1. */
  readonly normalize: boolean;
  /** Multiplies the result. */
  readonly weight: number;
}

/** Gives the mean of each text's word vectors, or zeros if it has no known word. The next call overwrites it. */
export type Averager = (texts: Texts, options: MeanOptions) => Matrix;

/** The vectors are copied to the kernels' memory once, and again only when a batch outgrows the room beside them. */
export function averagerOf(vectors: Matrix): Averager {
  const within = growing((room: { ids: number; offsets: number }) => averagerWithin(vectors, room));
  return (texts, options) => within({ ids: texts.ids.length, offsets: texts.offsets.length })(texts, options);
}

function averagerWithin(vectors: Matrix, room: { ids: number; offsets: number }): Averager {
  const padded = paddedWidth(vectors.width);
  const { arrays, call } = workspace({
    table: [Float32Array, rowCount(vectors) * padded],
    ids: [Int32Array, room.ids],
    offsets: [Int32Array, room.offsets],
    means: [Float32Array, room.offsets * padded],
  });
  const { table, ids, offsets, means } = arrays;
  writePadded(table, vectors);
  return (texts, { normalize, weight }) => {
    const count = texts.offsets.length - 1;
    ids.set(texts.ids);
    offsets.set(texts.offsets);
    call("meanRows", table, padded * 4, ids, offsets, count, Number(normalize), weight, means);
    return readPadded(means, count, vectors.width);
  };
}
