// AssemblyScript. A row is `stride` bytes of f32, padded with zeros to a whole number of 16-byte lanes.

@inline
export function sumLanes(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

@inline
export function addProduct(sum: v128, left: v128, right: v128): v128 {
  return f32x4.add(sum, f32x4.mul(left, right));
}

/** Writes the mean of each text's rows of `table`, or zeros. With `unit`, at length 1. Then times `weight`. */
export function meanRows(
  table: usize, stride: usize, ids: usize, offsets: usize, texts: i32, unit: bool, weight: f32, out: usize,
): void {
  memory.fill(out, 0, <usize>texts * stride);
  for (let text = 0; text < texts; text++, out += stride, offsets += 4) {
    const end = ids + 4 * <usize>load<i32>(offsets, 4);
    let known = 0;
    for (let next = ids + 4 * <usize>load<i32>(offsets); next < end; next += 4) {
      const id = load<i32>(next);
      if (id < 0) continue;
      known++;
      const row = table + <usize>id * stride;
      for (let at: usize = 0; at < stride; at += 16) {
        v128.store(out + at, f32x4.add(v128.load(out + at), v128.load(row + at)));
      }
    }
    const divisor = unit ? length(out, stride) : <f32>known;
    if (divisor == 0) continue;
    const factor = f32x4.splat(weight / divisor);
    for (let at: usize = 0; at < stride; at += 16) v128.store(out + at, f32x4.mul(v128.load(out + at), factor));
  }
}

function length(row: usize, stride: usize): f32 {
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < stride; at += 16) sum = addProduct(sum, v128.load(row + at), v128.load(row + at));
  return sqrt<f32>(sumLanes(sum));
}
