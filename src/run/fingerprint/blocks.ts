import { createHash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";

export const BLOCK_BYTES = 2 ** 20;
const DIGEST_BYTES = 32;

/** A file whose blocks several threads hash, each taking the next that no other has. */
export interface SharedFile {
  readonly path: string;
  /** One number: how many blocks have been taken. */
  readonly taken: Int32Array;
  /** The SHA-256 of each block, end to end. */
  readonly digests: Uint8Array;
}

export function shareFile(path: string, size: number): SharedFile {
  const digests = new Uint8Array(new SharedArrayBuffer(Math.ceil(size / BLOCK_BYTES) * DIGEST_BYTES));
  return { path, taken: new Int32Array(new SharedArrayBuffer(4)), digests };
}

/** Hashes up to `most` blocks, and says whether any may be left. */
export function hashBlocks({ path, taken, digests }: SharedFile, most = Number.POSITIVE_INFINITY): boolean {
  const block = Buffer.allocUnsafe(BLOCK_BYTES);
  const file = openSync(path, "r");
  try {
    for (let done = 0; done < most; done++) {
      const place = Atomics.add(taken, 0, 1);
      if (place * DIGEST_BYTES >= digests.length) return false;
      const count = readSync(file, block, 0, BLOCK_BYTES, place * BLOCK_BYTES);
      digests.set(createHash("sha256").update(block.subarray(0, count)).digest(), place * DIGEST_BYTES);
    }
    return true;
  } finally {
    closeSync(file);
  }
}
