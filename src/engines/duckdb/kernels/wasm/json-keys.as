// AssemblyScript.
const QUOTE = 0x22;

@inline
function isQuoteOfString(first: usize, at: usize): bool {
  if (load<u8>(at) != QUOTE) return false;
  let before = at;
  while (before > first && load<u8>(before - 1) == 0x5c) before--;
  return ((at - before) & 1) == 0;
}

@inline
function mixed(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * 0x9e3779b97f4a7c15;
  return product ^ (product >> 29);
}

/**
 * Lists in `spans` the keys whose colons are in a piece of JSON, from `start` up to `end`, and returns how many.
 * A key may begin before `start`, and is missed if it begins over `longest` bytes before its colon. It is left out if
 * its hash is in `seen`, a cache of 4,096 u64. A text that starts with a colon makes what is before it look like a key.
 */
export function newJsonKeys(bytes: usize, start: u32, end: u32, longest: u32, seen: usize, spans: usize): i32 {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  let found = 0;
  for (let block = start; block < end; block += 16) {
    let colons = i8x16.bitmask(i8x16.eq(v128.load(bytes + block), i8x16.splat(0x3a)));
    for (; colons != 0; colons &= colons - 1) {
      const colon = block + ctz(colons);
      if (colon >= end) break;
      const first = bytes + colon - longest;
      let close = bytes + colon - 1;
      while (close > first && load<u8>(close) <= 0x20) close--;
      if (!isQuoteOfString(first, close)) continue;
      let hash: u64 = 1;
      let open = close;
      do {
        // Back to the last quote, 16 bytes at a time.
        const lane = v128.load(open - 16);
        const quote = 31 - clz(i8x16.bitmask(i8x16.eq(lane, i8x16.splat(<i8>QUOTE))));
        const part = v128.and(lane, i8x16.ge_s(places, i8x16.splat(<i8>quote)));
        hash = mixed(mixed(hash, i64x2.extract_lane(part, 0)), i64x2.extract_lane(part, 1));
        open -= 16 - max(quote, 0);
      } while (open >= first && !isQuoteOfString(first, open));
      const slot = seen + (<usize>(hash >> 52) << 3);
      if (open < first || load<u64>(slot) == hash) continue;
      store<u64>(slot, hash);
      store<u32>(spans + (found << 3), open - bytes);
      store<u32>(spans + (found++ << 3), close + 1 - bytes, 4);
    }
  }
  return found;
}
