// A file's fingerprint is the SHA-256 of its blocks' own, which several cores can work on at once.
import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Store } from "../../store/store.js";
import { threadCount } from "../../support/concurrency.js";
import { shortHash } from "../../support/hash.js";
import { startWorker } from "../../support/worker.js";
import { BLOCK_BYTES, hashBlocks, shareFile } from "./blocks.js";

/** Less than this is hashed in about the time that a thread takes to start. */
const WORTH_A_THREAD = 32 * BLOCK_BYTES;
const BYTES_PER_THREAD = 128 * BLOCK_BYTES;
/** Between these, the main thread sees to its other work. */
const BLOCKS_AT_A_TIME = 32;

type Hashing = () => Promise<Uint8Array>;

const startedEarly = new Map<string, Hashing>();

export const isHashingEarly = (): boolean => startedEarly.size > 0;

/** Other threads start at once, and this one joins them when it is asked for the digests. */
function startHashing(path: string, size: number): Hashing {
  const shared = shareFile(path, size);
  const helpers = size < WORTH_A_THREAD ? 0 : Math.min(threadCount() - 1, Math.ceil(size / BYTES_PER_THREAD));
  const endings = Array.from({ length: helpers }, () => startWorker("hash-worker.mjs", shared));
  return async () => {
    while (hashBlocks(shared, BLOCKS_AT_A_TIME)) await setImmediate();
    await Promise.all(endings.map((ended) => ended()));
    return shared.digests;
  };
}

async function lookUp(path: string, memory: Store): Promise<{ size: number; key?: string; remembered?: string }> {
  const info = await stat(path, { bigint: true });
  const size = Number(info.size);
  if (size <= BLOCK_BYTES) return { size };
  // Any write changes ctime, which no program can set back.
  const key = `.hashes/${shortHash([path, size, info.ino, info.mtimeNs, info.ctimeNs].map(String))}`;
  return { size, key, remembered: (await memory.read(key))?.body.toString() };
}

/** A hash of a local file's content. `memory` keeps those of large files, until they are written to. */
export async function fingerprintOf(path: string, memory: Store): Promise<{ size: number; fingerprint: string }> {
  const { size, key, remembered } = await lookUp(path, memory);
  if (remembered !== undefined) return { size, fingerprint: remembered };
  const digests = await (startedEarly.get(key ?? "") ?? startHashing(path, size))();
  const fingerprint = createHash("sha256").update(digests).digest("hex");
  if (key) await memory.write(key, fingerprint);
  return { size, fingerprint };
}

/** Has other cores start on the first large files among these paths, while this one is still loading the program. */
export async function hashEarly(paths: readonly string[], memory: Store): Promise<void> {
  for (const path of paths.slice(0, threadCount()).map((each) => resolve(each))) {
    // What is wrong with a path is said when the files are listed.
    const found = await lookUp(path, memory).catch(() => undefined);
    if (!found?.key || found.remembered || found.size < WORTH_A_THREAD || startedEarly.has(found.key)) continue;
    startedEarly.set(found.key, startHashing(path, found.size));
  }
}
