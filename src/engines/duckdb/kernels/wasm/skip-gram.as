// AssemblyScript. Skip-gram with negative sampling: five noise words for each pair of neighbours.
import { addProduct, sumLanes } from "./vectors";

const SIGMOID_STEPS = 1024;
const SIGMOID_LIMIT: f32 = 8;
const SIGMOID = memory.data(4 * SIGMOID_STEPS, 16);

let state: u64 = 0;
let words: usize = 0;
let contexts: usize = 0;
let stride: usize = 0;
let vocabulary: u64 = 0;
/** For each word: the u32 chance that a draw of it stands, and the word that it otherwise stands for. */
let aliases: usize = 0;
/** For each word, the u32 chance that subsampling keeps it. */
let keep: usize = 0;
let window: i32 = 0;

export function startSkipGram(
  wordRows: usize, contextRows: usize, rowBytes: usize, rows: u32,
  aliasTable: usize, keepTable: usize, reach: i32, seed: u32,
): void {
  words = wordRows;
  contexts = contextRows;
  stride = rowBytes;
  vocabulary = rows;
  aliases = aliasTable;
  keep = keepTable;
  window = reach;
  state = seed;
  for (let step = 0; step < SIGMOID_STEPS; step++) {
    const x = (((<f32>step + 0.5) / <f32>SIGMOID_STEPS) * 2 - 1) * SIGMOID_LIMIT;
    store<f32>(SIGMOID + 4 * step, 1 / (1 + Mathf.exp(-x)));
  }
}

/** Learns from the texts numbered in `order`, while the rate falls. `kept` has room for the longest text. */
export function trainSkipGram(
  ids: usize, offsets: usize, order: usize, texts: i32, kept: usize, firstRate: f32, lastRate: f32,
): void {
  for (let turn = 0; turn < texts; turn++) {
    const rate = firstRate + ((lastRate - firstRate) * <f32>turn) / <f32>texts;
    const bounds = offsets + 4 * <usize>load<i32>(order + 4 * turn);
    const size = subsample(ids + 4 * <usize>load<i32>(bounds), ids + 4 * <usize>load<i32>(bounds, 4), kept);
    for (let centre = 0; centre < size; centre++) {
      const reach = 1 + <i32>below(random(), window);
      const word = words + stride * <usize>load<i32>(kept + 4 * centre);
      const last = min(size - 1, centre + reach);
      for (let near = max(0, centre - reach); near <= last; near++) {
        if (near != centre) learnPair(word, contexts + stride * <usize>load<i32>(kept + 4 * near), rate);
      }
    }
  }
}

function subsample(start: usize, end: usize, kept: usize): i32 {
  let size = 0;
  for (let next = start; next < end; next += 4) {
    const id = load<i32>(next);
    if (id >= 0 && <u32>random() <= load<u32>(keep + 4 * id)) store<i32>(kept + 4 * size++, id);
  }
  return size;
}

/** The six rows go through each loop together, so that the word's row is read twice and written once. */
function learnPair(word: usize, context: usize, rate: f32): void {
  const a = noise(), b = noise(), c = noise(), d = noise(), e = noise();
  const bytes = stride;
  let dot = f32x4.splat(0), dotA = dot, dotB = dot, dotC = dot, dotD = dot, dotE = dot;
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(word + at);
    dot = addProduct(dot, x, v128.load(context + at));
    dotA = addProduct(dotA, x, v128.load(a + at));
    dotB = addProduct(dotB, x, v128.load(b + at));
    dotC = addProduct(dotC, x, v128.load(c + at));
    dotD = addProduct(dotD, x, v128.load(d + at));
    dotE = addProduct(dotE, x, v128.load(e + at));
  }
  const pull = f32x4.splat(rate * (1 - sigmoid(dot)));
  const pushA = push(dotA, a, context, rate), pushB = push(dotB, b, context, rate);
  const pushC = push(dotC, c, context, rate), pushD = push(dotD, d, context, rate);
  const pushE = push(dotE, e, context, rate);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(word + at);
    let moved = exchange(x, context + at, pull, x);
    moved = exchange(moved, a + at, pushA, x);
    moved = exchange(moved, b + at, pushB, x);
    moved = exchange(moved, c + at, pushC, x);
    moved = exchange(moved, d + at, pushD, x);
    v128.store(word + at, exchange(moved, e + at, pushE, x));
  }
}

/** Moves a context's lanes along `x`, and gives `moved` moved along the context. */
@inline
function exchange(moved: v128, context: usize, step: v128, x: v128): v128 {
  const y = v128.load(context);
  v128.store(context, addProduct(y, step, x));
  return addProduct(moved, step, y);
}

@inline
function push(dot: v128, drawn: usize, context: usize, rate: f32): v128 {
  return f32x4.splat(drawn == context ? 0 : -rate * sigmoid(dot));
}

@inline
function sigmoid(dot: v128): f32 {
  const step = <i32>((sumLanes(dot) + SIGMOID_LIMIT) * (<f32>SIGMOID_STEPS / (2 * SIGMOID_LIMIT)));
  return load<f32>(SIGMOID + 4 * max(0, min(SIGMOID_STEPS - 1, step)));
}

@inline
function noise(): usize {
  const bits = random();
  const drawn = below(bits, vocabulary);
  const entry = aliases + 8 * drawn;
  return contexts + stride * select<u32>(drawn, load<u32>(entry, 4), <u32>bits <= load<u32>(entry));
}

@inline
function below(bits: u64, limit: u64): u32 {
  return <u32>(((bits >> 32) * limit) >> 32);
}

/** SplitMix64. */
@inline
function random(): u64 {
  state += 0x9e3779b97f4a7c15;
  let bits = (state ^ (state >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}
