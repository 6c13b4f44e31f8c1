// AssemblyScript.
const QUOTE = 0x22;

@inline
function isQuoteOfString(first: usize, at: usize): bool {
  if (load<u8>(at) != QUOTE) return false;
  let before = at;
  while (before > first && load<u8>(before - 1) == 0x5c) before--;
  return ((at - before) & 1) == 0;
}

/**
 * Lists in `spans` the keys whose colons are in a piece of valid JSON, from `start` up to `end`, and returns how many.
 * A key may begin before `start`, and is missed if it begins over `longest` bytes before its colon. It is left out if
 * its hash is in `seen`, a cache of 4,096 u64. A text that starts with a colon makes what is before it look like a key.
 */
export function newJsonKeys(bytes: usize, start: u32, end: u32, longest: u32, seen: usize, spans: usize): i32 {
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
      let open = close - 1;
      for (; open >= first && !isQuoteOfString(first, open); open--) hash = (hash ^ load<u8>(open)) * 0x9e3779b97f4a7c15;
      const slot = seen + (<usize>(hash >> 52) << 3);
      if (open < first || load<u64>(slot) == hash) continue;
      store<u64>(slot, hash);
      store<u32>(spans + (found << 3), open - bytes);
      store<u32>(spans + (found++ << 3), close + 1 - bytes, 4);
    }
  }
  return found;
}
