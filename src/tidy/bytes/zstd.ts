import { Decompress } from "fzstd";

/** A few bytes can stand for 128 KiB, so the decoder is fed little at a time. */
const FEED_BYTES = 2 ** 12;

export function* unzstd(chunks: Iterable<Buffer>, { partial = false } = {}): Generator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const decoder = new Decompress((data) => ready.push(data));
  for (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += FEED_BYTES) {
      decoder.push(Uint8Array.from(chunk.subarray(start, start + FEED_BYTES)));
      yield* ready.splice(0);
    }
  }
  if (!partial) decoder.push(new Uint8Array(0), true);
  yield* ready;
}
