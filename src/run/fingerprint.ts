import { createHash, subtle } from "node:crypto";
import { open, stat } from "node:fs/promises";
import type { Store } from "../store/store.js";
import { mapConcurrently } from "../support/concurrency.js";
import { shortHash } from "../support/hash.js";

const BLOCK_BYTES = 2 ** 20;
const PARALLEL_BLOCKS = 4;

/** A hash of a local file's content. `memory` keeps those of large files, until they are written to. */
export async function fingerprintOf(path: string, memory: Store): Promise<{ size: number; fingerprint: string }> {
  const info = await stat(path, { bigint: true });
  const size = Number(info.size);
  if (size <= BLOCK_BYTES) return { size, fingerprint: await hashBlocks(path, size) };
  // Any write changes ctime, which no program can set back.
  const key = `.hashes/${shortHash([path, size, info.ino, info.mtimeNs, info.ctimeNs].map(String))}`;
  const remembered = (await memory.read(key))?.body.toString();
  const fingerprint = remembered ?? (await hashBlocks(path, size));
  if (remembered === undefined) await memory.write(key, fingerprint);
  return { size, fingerprint };
}

/** The SHA-256 of the blocks' own, which several cores can work on at once. */
async function hashBlocks(path: string, size: number): Promise<string> {
  const file = await open(path);
  const starts = Array.from({ length: Math.ceil(size / BLOCK_BYTES) }, (_, block) => block * BLOCK_BYTES);
  const spare: Buffer[] = [];
  const digests = await mapConcurrently(starts, PARALLEL_BLOCKS, async (start) => {
    const block = spare.pop() ?? Buffer.allocUnsafe(Math.min(BLOCK_BYTES, size));
    const { bytesRead } = await file.read(block, 0, block.length, start);
    const digest = await subtle.digest("SHA-256", block.subarray(0, bytesRead));
    spare.push(block);
    return Buffer.from(digest);
  }).finally(() => file.close());
  return createHash("sha256").update(Buffer.concat(digests)).digest("hex");
}
