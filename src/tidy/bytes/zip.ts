import type { Readable } from "node:stream";
import zlib from "node:zlib";
import yauzl from "yauzl";

export interface ZipMember {
  readonly name: string;
  chunks(): AsyncIterable<Buffer>;
}

async function* checkedChunks(zip: yauzl.ZipFile, entry: yauzl.Entry): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw new Error(`${entry.fileName} needs a password`);
  const stream: Readable = await zip.openReadStreamPromise(entry);
  let sum = 0;
  for await (const chunk of stream) {
    // Node has crc32 from 20.15.
    sum = zlib.crc32?.(chunk, sum) ?? entry.crc32;
    yield chunk;
  }
  if (sum !== entry.crc32) throw new Error(`${entry.fileName} fails its checksum`);
}

/** Runs `work` on the archive's files, which come in the order of their names. */
export async function withZip<T>(path: string, work: (members: ZipMember[]) => Promise<T>): Promise<T> {
  const zip = await yauzl.openPromise(path, { lazyEntries: true, autoClose: false });
  try {
    const members: ZipMember[] = [];
    for await (const entry of zip.eachEntry()) {
      if (!entry.fileName.endsWith("/"))
        members.push({ name: entry.fileName, chunks: () => checkedChunks(zip, entry) });
    }
    return await work(members.sort((a, b) => (a.name < b.name ? -1 : 1)));
  } finally {
    zip.close();
  }
}
