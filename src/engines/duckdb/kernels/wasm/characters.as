// AssemblyScript. A text is a span of valid UTF-8: two i32, its start and its end, from `bytes`.

/** The code point of a sequence of two bytes or more, times 8, plus the sequence's length. */
function decodeWide(at: usize): u32 {
  const lead = <u32>load<u8>(at);
  const width: u32 = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  let code = lead & (0x7f >> width);
  for (let next: u32 = 1; next < width; next++) code = (code << 6) | (<u32>load<u8>(at + next) & 0x3f);
  return (code << 3) | width;
}

/**
 * Adds to each code point's four u32 of `tallies`: its count, in how many texts it is, and the last of those.
 * Lists in `seen` those whose tally was zero, and returns how many they are.
 */
export function countCharacters(bytes: usize, spans: usize, texts: i32, tallies: usize, seen: usize): i32 {
  let found = 0;
  for (let text = 1; text <= texts; text++, spans += 8) {
    const end = bytes + load<u32>(spans, 4);
    for (let at = bytes + load<u32>(spans); at < end; at++) {
      let code = <u32>load<u8>(at);
      if (code >= 0x80) {
        code = decodeWide(at);
        at += (code & 7) - 1;
        code >>= 3;
      }
      const tally = tallies + (code << 4);
      const last = load<i32>(tally, 8);
      if (last == 0) store<u32>(seen + (found++ << 2), code);
      store<u32>(tally, load<u32>(tally) + 1);
      store<u32>(tally, load<u32>(tally, 4) + <u32>(last != text), 4);
      store<i32>(tally, text, 8);
    }
  }
  return found;
}

/**
 * Writes the texts' ids end to end, and where each text's are. `table` has each code point's id, or 0. Then it gets
 * `unknown`, and is dropped if that is 0 too. Returns how many ids there are.
 */
export function characterIds(
  bytes: usize, spans: usize, texts: i32, table: usize, unknown: u32, starts: usize, lengths: usize, ids: usize,
): i32 {
  let size = 0;
  for (let text = 0; text < texts; text++, spans += 8) {
    const first = size;
    const end = bytes + load<u32>(spans, 4);
    for (let at = bytes + load<u32>(spans); at < end; at++) {
      let code = <u32>load<u8>(at);
      if (code >= 0x80) {
        code = decodeWide(at);
        at += (code & 7) - 1;
        code >>= 3;
      }
      const known = load<u32>(table + (code << 2));
      const id = select<u32>(known, unknown, known != 0);
      store<u32>(ids + (size << 2), id);
      size += <i32>(id != 0);
    }
    store<i32>(starts + (text << 2), first);
    store<i32>(lengths + (text << 2), size - first);
  }
  return size;
}

/** Puts the ASCII letters of all the bytes in lower case. Lists in `wide` the texts that have others, and counts those. */
export function lowerAscii(bytes: usize, size: u32, spans: usize, texts: i32, wide: usize): i32 {
  for (let at = bytes; at < bytes + size; at += 16) {
    const lane = v128.load(at);
    const isUpper = i8x16.lt_u(i8x16.sub(lane, i8x16.splat(0x41)), i8x16.splat(26));
    v128.store(at, v128.or(lane, v128.and(isUpper, i8x16.splat(0x20))));
  }
  let found = 0;
  for (let text = 0; text < texts; text++, spans += 8) {
    const end = load<u32>(spans, 4);
    let high = 0;
    for (let at = load<u32>(spans); at < end; at += 16) {
      high |= i8x16.bitmask(v128.load(bytes + at)) & ((1 << min<u32>(end - at, 16)) - 1);
    }
    if (high != 0) store<i32>(wide + (found++ << 2), text);
  }
  return found;
}
