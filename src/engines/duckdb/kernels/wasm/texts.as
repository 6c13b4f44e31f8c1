// AssemblyScript. DuckDB's entry for a text has 16 bytes: its length, then the text if it fits, else its first 4 bytes
// and its address.
const INLINED_BYTES: u32 = 12;

/** Copies the spans that do not fit in an entry end to end, and returns their size. Writes 16 bytes beyond that. */
export function gatherLongTexts(bytes: usize, spans: usize, texts: i32, out: usize): i32 {
  let size: u32 = 0;
  for (let text = 0; text < texts; text++, spans += 8) {
    const start = load<u32>(spans);
    const length = load<u32>(spans, 4) - start;
    if (length <= INLINED_BYTES) continue;
    for (let at: u32 = 0; at < length; at += 16) v128.store(out + size + at, v128.load(bytes + start + at));
    size += length;
  }
  return size;
}

/** Writes the spans' entries. On the way in, the first entry is that of what `gatherLongTexts` gave. */
export function textEntries(bytes: usize, spans: usize, texts: i32, entries: usize): void {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  let address = load<u64>(entries, 8);
  for (let text = 0; text < texts; text++, spans += 8, entries += 16) {
    const start = load<u32>(spans);
    const length = load<u32>(spans, 4) - start;
    // DuckDB compares entries whole, so what follows a short text must be zeros.
    const used = i8x16.lt_u(places, i8x16.splat(<i8>(4 + min(length, INLINED_BYTES))));
    v128.store(entries, v128.and(i32x4.replace_lane(v128.load(bytes + start - 4), 0, length), used));
    if (length <= INLINED_BYTES) continue;
    store<u64>(entries, address, 8);
    address += length;
  }
}
