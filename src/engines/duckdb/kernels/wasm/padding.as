// AssemblyScript. A row is `lengths[row]` of the i32 `ids`, from `starts[row]`. Both kernels return the bytes written.

/** Cells of 1 << `shift` bytes. */
export function paddedCells(
  starts: usize, lengths: usize, ids: usize, rows: i32, width: i32, padFront: bool, cutFront: bool, out: usize, shift: i32,
): i32 {
  const size = (rows * width) << shift;
  memory.fill(out, 0, size);
  for (let row = 0; row < rows; row++) {
    const length = load<i32>(lengths + (row << 2));
    const take = min(length, width);
    let from = ids + ((load<i32>(starts + (row << 2)) + (cutFront ? length - take : 0)) << 2);
    let to = out + ((row * width + (padFront ? width - take : 0)) << shift);
    const end = from + (take << 2);
    if (shift == 0) for (; from < end; from += 4, to++) store<u8>(to, load<u32>(from));
    else if (shift == 1) for (; from < end; from += 4, to += 2) store<u16>(to, load<u32>(from));
    else memory.copy(to, from, take << 2);
  }
  return size;
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const ZERO = 0x30;

/** Each of these writes up to 16 bytes beyond where it says that it ended. */
@inline
function writeZeros(at: usize, count: i32): usize {
  const end = at + (count << 1);
  for (; at < end; at += 16) v128.store(at, i16x8.splat(<i16>((COMMA << 8) | ZERO)));
  return end;
}

@inline
function writeId(at: usize, id: u32): usize {
  if (id >= 100) return writeLongId(at, <i32>id);
  const tens = id / 10;
  // Whether an id has one digit or two cannot be predicted, so there is no branch on it.
  const isShort = <u32>(tens == 0);
  store<u32>(at, ((COMMA << 16) | ((ZERO + id - tens * 10) << 8) | (ZERO + tens)) >> (isShort << 3));
  return at + 3 - isShort;
}

function writeLongId(at: usize, id: i32): usize {
  if (id < 0) store<u8>(at++, 0x2d);
  const size = <u32>abs(id);
  let end = at + 1;
  for (let rest = size; rest >= 10; rest /= 10) end++;
  for (let rest = size, to = end; to > at; rest /= 10) store<u8>(--to, ZERO + (rest % 10));
  store<u8>(end, COMMA);
  return end + 1;
}

/** A line for each row: one quoted cell of comma-joined ids. */
export function paddedLines(
  starts: usize, lengths: usize, ids: usize, rows: i32, width: i32, padFront: bool, cutFront: bool, out: usize,
): i32 {
  let at = out;
  for (let row = 0; row < rows; row++) {
    const length = load<i32>(lengths + (row << 2));
    const take = min(length, width);
    let from = ids + ((load<i32>(starts + (row << 2)) + (cutFront ? length - take : 0)) << 2);
    store<u8>(at++, QUOTE);
    if (padFront) at = writeZeros(at, width - take);
    for (const end = from + (take << 2); from < end; from += 4) at = writeId(at, load<u32>(from));
    if (!padFront) at = writeZeros(at, width - take);
    if (width > 0) at--;
    store<u16>(at, (0x0a << 8) | QUOTE);
    at += 2;
  }
  return <i32>(at - out);
}
