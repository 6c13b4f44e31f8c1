import { createHash } from "node:crypto";
import { closeSync, openSync, readSync } from "node:fs";

export const BLOCK_BYTES = 2 ** 20;

/** The bytes of a file from `start`, which is that of a block, up to `end`. */
export interface Stretch {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/** The SHA-256 of each block, end to end. */
export function blockDigests({ path, start, end }: Stretch): Uint8Array {
  const block = Buffer.allocUnsafe(Math.min(BLOCK_BYTES, end - start));
  const digests: Buffer[] = [];
  const file = openSync(path, "r");
  try {
    for (let at = start; at < end; at += BLOCK_BYTES) {
      const count = readSync(file, block, 0, block.length, at);
      digests.push(createHash("sha256").update(block.subarray(0, count)).digest());
    }
  } finally {
    closeSync(file);
  }
  return Buffer.concat(digests);
}
