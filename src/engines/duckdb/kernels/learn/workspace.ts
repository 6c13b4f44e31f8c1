import { readFileSync } from "node:fs";
import { CapacityError } from "../../../../support/errors.js";
import { assetPath } from "../../../../support/paths.js";
import { type Matrix, rowCount, rowOf } from "./matrix.js";

/** The exports of wasm/index.as, which describes their arguments. */
type Kernel =
  | "firstFreeByte"
  | "meanRows"
  | "ownDistances"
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

type Numbers = Float32Array | Float64Array | Int32Array | Uint32Array;
type Layout<Name extends string> = Record<Name, readonly [kind: NumbersKind, length: number]>;
type NumbersKind = Float32ArrayConstructor | Float64ArrayConstructor | Int32ArrayConstructor | Uint32ArrayConstructor;

export interface Workspace<Arrays> {
  readonly arrays: Arrays;
  /** Calls a kernel. An array stands for its address. */
  call(kernel: Kernel, ...args: (number | Numbers)[]): number;
}

let compiled: object | undefined;

/** The compiled kernels. A worker thread is handed its parent's. */
export function kernelModule(inherited?: object): object {
  compiled ??= inherited ?? new WebAssembly.Module(readFileSync(assetPath("learn.wasm")));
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
    end = start + length * kind.BYTES_PER_ELEMENT;
    return { name, kind, length, start };
  });
  if (end > MOST_BYTES) {
    throw new CapacityError(
      `This model needs ${Math.ceil(end / 2 ** 20)} MiB, and one model can have 2,048 MiB on DuckDB. ` +
        "Use shorter vectors or a smaller vocabulary, or run on Spark.",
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
