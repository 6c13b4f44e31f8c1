import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { CapacityError, DataError, FeaturemillError, hasCode, messageOf } from "../../support/errors.js";
import { LIMITS } from "../limits.js";
import type { Settings } from "../options.js";
import { byteChunks, readHead } from "./files.js";
import { containerOf, SIGNATURE_BYTES } from "./signature.js";

/** A file on disk that is not compressed. */
export interface Member {
  readonly path: string;
  readonly name: string;
  readonly kind: "text" | "parquet" | "xlsx";
  readonly compression?: Settings["compression"];
}

/** Where one raw file's temporary files go. */
export interface Scratch {
  newPath(): string;
  /** Counts bytes that were unpacked, and throws past the limit. */
  spend(bytes: number): void;
}

const MARKER_OR_HIDDEN = /(^|\/)(\.[^/]|__MACOSX\/|_temporary\/|_(SUCCESS|started|committed|(common_)?metadata))/;
const DOCUMENTATION = /(^|\/)((readme|licen[cs]e|copying|notice)(\.(md|txt|rst|html|pdf))?|thumbs\.db|desktop\.ini)$/i;

export async function scratchFor(path: string, name: string, dir: string): Promise<Scratch> {
  const { size } = await stat(path).catch((error) => {
    throw new DataError(`Cannot read ${name}: ${hasCode(error, "ENOENT") ? "no such file" : messageOf(error)}.`);
  });
  let allowance = Math.max(LIMITS.ratioFreeBytes, size * LIMITS.ratio);
  let count = 0;
  return {
    newPath: () => `${dir}/tidy-${count++}`,
    spend(bytes) {
      allowance -= bytes;
      if (allowance >= 0) return;
      throw new DataError(
        `${name} unpacks to more than the limit of ${LIMITS.ratio} times its size. If that is right, unpack it first.`,
      );
    },
  };
}

async function save(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, scratch: Scratch): Promise<string> {
  const path = scratch.newPath();
  const file = await open(path, "w");
  try {
    for await (const chunk of chunks) {
      scratch.spend(chunk.length);
      await file.writeFile(chunk);
    }
  } finally {
    await file.close();
  }
  return path;
}

/** Names the archive in whatever its decoder throws. */
export async function unpacking<T>(name: string, kind: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof FeaturemillError) throw error;
    if (hasCode(error, "ENOSPC")) throw new CapacityError(`The disk is too small to unpack ${name}.`);
    throw new DataError(
      `${name} is a truncated or damaged ${kind} file (${messageOf(error).split(". ")[0]}). Fetch or export it again.`,
    );
  }
}

function gunzip(path: string): AsyncIterable<Buffer> {
  // A failure reaches whoever reads the last stream.
  return pipeline(createReadStream(path, { highWaterMark: 2 ** 20 }), createGunzip({ chunkSize: 2 ** 20 }), () => {});
}

async function unzip(file: Member, scratch: Scratch, warnings: string[], depth: number): Promise<Member[]> {
  const { withZip } = await import("./zip.js");
  return withZip(file.path, async (entries) => {
    if (entries.some((entry) => entry.name === "xl/workbook.xml")) return [{ ...file, kind: "xlsx" }];
    if (entries.some((entry) => ["[Content_Types].xml", "mimetype"].includes(entry.name))) {
      throw new DataError(
        `${file.name} is an office document that featuremill does not read. Save it as .xlsx or CSV.`,
      );
    }
    const members: Member[] = [];
    for (const entry of entries.filter(({ name }) => !MARKER_OR_HIDDEN.test(name))) {
      const name = `${file.name}/${entry.name}`;
      if (DOCUMENTATION.test(entry.name)) warnings.push(`${name} was not read: its name says that it is not data.`);
      else {
        const inner = { ...file, name, path: await save(entry.chunks(), scratch), compression: "zip" } as const;
        members.push(...(await unpack(inner, scratch, warnings, depth + 1)));
      }
    }
    return members;
  });
}

/** The files inside whatever compresses or archives this one. */
export async function unpack(file: Member, scratch: Scratch, warnings: string[], depth = 0): Promise<Member[]> {
  const container = containerOf(readHead(file.path, SIGNATURE_BYTES), file.name);
  if (container === undefined || container === "parquet") return [{ ...file, kind: container ?? "text" }];
  if (depth === LIMITS.archiveDepth) {
    throw new DataError(`${file.name} has archives within archives, past the limit of ${depth}. Unpack it first.`);
  }
  return unpacking(file.name, container, async () => {
    if (container === "zip") return unzip(file, scratch, warnings, depth);
    const chunks = container === "gzip" ? gunzip(file.path) : (await import("./zstd.js")).unzstd(byteChunks(file.path));
    const inner = { ...file, path: await save(chunks, scratch), compression: file.compression ?? container };
    return unpack(inner, scratch, warnings, depth + 1);
  });
}
