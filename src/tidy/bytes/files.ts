import { closeSync, openSync, readSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";

/** Small enough for the strings made from it to die young. */
const CHUNK_BYTES = 2 ** 16;

/** The buffer is reused: a chunk is good until the next is asked for. */
export function* byteChunks(path: string, size = CHUNK_BYTES): Generator<Buffer> {
  const file = openSync(path, "r");
  try {
    const buffer = Buffer.allocUnsafe(size);
    for (let count = readSync(file, buffer); count > 0; count = readSync(file, buffer)) yield buffer.subarray(0, count);
  } finally {
    closeSync(file);
  }
}

export function readHead(path: string, size: number): Buffer {
  const [head = Buffer.alloc(0)] = byteChunks(path, size);
  return head;
}

/** A UTF-8 file's text, without its byte-order mark. */
export function* textChunks(path: string): Generator<string> {
  const decoder = new StringDecoder("utf8");
  let first = true;
  for (const chunk of byteChunks(path)) {
    const text = decoder.write(chunk);
    yield first ? text.replace(/^\uFEFF+/, "") : text;
    first = false;
  }
  yield decoder.end();
}
