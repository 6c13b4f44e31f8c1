import { readFileSync } from "node:fs";
import { CapacityError } from "../../../support/errors.js";
import { assetPath } from "../../../support/paths.js";

/** The exports of wasm/index.as, which describes their arguments. */
type Kernel =
  | "characterIds"
  | "countCharacters"
  | "firstFreeByte"
  | "lowerAscii"
  | "meanRows"
  | "newJsonKeys"
  | "ownDistances"
  | "paddedCells"
  | "paddedLines"
  | "recount"
  | "relabel"
  | "squaredDistances"
  | "startSkipGram"
  | "trainSkipGram";

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

// Node's types leave WebAssembly to the DOM's, which this project does not load.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Record<Kernel, (...args: number[]) => number> & { memory: Memory } };
};

const PAGE_BYTES = 65_536;
const LANE_BYTES = 16;
const MOST_BYTES = 2 ** 31;

type Numbers = Float32Array | Float64Array | Int32Array | Uint32Array | Uint8Array;
type Layout<Name extends string> = Record<Name, readonly [kind: NumbersKind, length: number]>;
type NumbersKind =
  | Float32ArrayConstructor
  | Float64ArrayConstructor
  | Int32ArrayConstructor
  | Uint32ArrayConstructor
  | Uint8ArrayConstructor;

export interface Workspace<Arrays> {
  readonly arrays: Arrays;
  /** Calls a kernel. An array stands for its address. */
  call(kernel: Kernel, ...args: (number | Numbers)[]): number;
}

let compiled: object | undefined;

/** The compiled kernels. A worker thread is handed its parent's. */
export function kernelModule(inherited?: object): object {
  compiled ??= inherited ?? new WebAssembly.Module(readFileSync(assetPath("kernels.wasm")));
  return compiled;
}

/** An instance of the kernels whose memory holds these arrays, zeroed. It never grows, so they stay valid. */
export function workspace<const Shape extends Layout<string>>(
  layout: Shape,
): Workspace<{ [Name in keyof Shape]: InstanceType<Shape[Name][0]> }> {
  const { exports } = new WebAssembly.Instance(kernelModule());
  let end = exports.firstFreeByte();
  const placed = Object.entries(layout).map(([name, [kind, length]]) => {
    const start = Math.ceil(end / LANE_BYTES) * LANE_BYTES;
    // A kernel may work in whole lanes, past the end of what it was given.
    end = start + length * kind.BYTES_PER_ELEMENT + LANE_BYTES;
    return { name, kind, length, start };
  });
  if (end > MOST_BYTES) {
    throw new CapacityError(
      `This step needs ${Math.ceil(end / 2 ** 20)} MiB at once, and can have 2,048 MiB on DuckDB. ` +
        "Use shorter vectors or texts, or a smaller vocabulary, or run on Spark.",
    );
  }
  exports.memory.grow(Math.ceil(end / PAGE_BYTES));
  const { buffer } = exports.memory;
  const arrays = Object.fromEntries(
    placed.map(({ name, kind, length, start }) => [name, new kind(buffer, start, length)]),
  );
  return {
    arrays: arrays as never,
    call: (kernel, ...args) => exports[kernel](...args.map((arg) => (typeof arg === "number" ? arg : arg.byteOffset))),
  };
}

/** Gives a function that keeps what `make` made, and makes it again, with room to spare, when more room is needed. */
export function growing<Room extends Record<string, number>, Made>(make: (room: Room) => Made): (needed: Room) => Made {
  let held: { room: Room; made: Made } | undefined;
  return (needed) => {
    const sizes = Object.entries(needed);
    if (held && sizes.every(([name, size]) => size <= (held?.room[name] ?? 0))) return held.made;
    const grown = sizes.map(([name, size]) => [name, Math.max(held?.room[name] ?? 0, Math.ceil(1.5 * size))]);
    const room = Object.fromEntries(grown);
    held = { room, made: make(room) };
    return held.made;
  };
}
