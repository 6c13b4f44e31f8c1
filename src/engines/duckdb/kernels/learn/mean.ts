import { type Matrix, rowCount, type Texts } from "./matrix.js";
import { paddedWidth, readPadded, workspace, writePadded } from "./workspace.js";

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
  let room = { ids: 0, offsets: 0 };
  let average: Averager | undefined;
  return (texts, options) => {
    const { ids, offsets } = texts;
    if (!average || ids.length > room.ids || offsets.length > room.offsets) {
      room = { ids: Math.max(room.ids, 2 * ids.length), offsets: Math.max(room.offsets, offsets.length) };
      average = averagerWithin(vectors, room);
    }
    return average(texts, options);
  };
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
