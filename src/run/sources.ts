// Finds the raw files that paths name.

import { readdir, realpath, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { isS3, openStore } from "../store/open.js";
import type { Store, StoredFile } from "../store/store.js";
import { mapConcurrently } from "../support/concurrency.js";
import { DataError, hasCode } from "../support/errors.js";
import { byCodePoint } from "../support/text.js";
import { fingerprintOf } from "./fingerprint/fingerprint.js";

export interface RawFile {
  /** An absolute path, or an `s3://` address. */
  readonly location: string;
  /** As the user would write it. */
  readonly name: string;
  readonly size: number;
  /** Stands for the content: a hash, or on S3 its ETag and size. */
  readonly fingerprint: string;
}

/** Whether a path below a folder is data, and not a marker, a checksum, a lock file or something hidden. */
export function isDataFile(relativePath: string): boolean {
  const isMarker = (part: string): boolean => /^[._]|^~\$|\.crc$|_\$folder\$$|^(Thumbs\.db|desktop\.ini)$/.test(part);
  return !relativePath.split("/").some(isMarker);
}

export function storedRawFile(store: Store, { key, size, version }: StoredFile): RawFile {
  return { location: store.locate(key), name: store.locate(key), size, fingerprint: `${version}-${size}` };
}

/** The data files under a prefix, in the order of their keys. */
export async function rawFilesUnder(store: Store, prefix: string): Promise<RawFile[]> {
  const files = await store.list(prefix);
  return files.filter(({ key }) => isDataFile(key.slice(prefix.length))).map((file) => storedRawFile(store, file));
}

export async function splitS3(address: string): Promise<{ store: Store; key: string }> {
  const [, bucket = address, key = ""] = /^(s3:\/\/[^/]*)\/?(.*)$/s.exec(address) ?? [];
  return { store: await openStore(bucket), key };
}

/** Files, folders, globs and `s3://` addresses, as files: in the order given, each once. `memory` remembers hashes. */
export async function findRawFiles(paths: readonly string[], memory: Store): Promise<RawFile[]> {
  const found = new Map<string, RawFile>();
  for (const path of paths) {
    const files = isS3(path)
      ? await onS3(path)
      : await mapConcurrently(await onDisk(path), 8, (name) => localRawFile(name, memory));
    if (files.length === 0) throw new DataError(`There are no data files in ${path}.`);
    for (const file of files) if (!found.has(file.location)) found.set(file.location, file);
  }
  return [...found.values()];
}

async function onS3(address: string): Promise<RawFile[]> {
  const { store, key } = await splitS3(address);
  const folder = key === "" || key.endsWith("/") ? key : `${key}/`;
  if (key.includes("*")) {
    const base = key.slice(0, key.lastIndexOf("/", key.indexOf("*")) + 1);
    const literal = store.locate(key).replace(/[.+?^${}()|[\]\\]/g, "\\$&");
    const pattern = new RegExp(
      `^${literal.replace(/\*\*\/|\*\*|\*/g, (stars) => (stars === "*" ? "[^/]*" : ".*"))}$`,
      "s",
    );
    return (await rawFilesUnder(store, base)).filter((file) => pattern.test(file.location));
  }
  const exact = folder === key ? undefined : (await store.list(key)).find((file) => file.key === key);
  return exact ? [storedRawFile(store, exact)] : rawFilesUnder(store, folder);
}

async function onDisk(path: string): Promise<string[]> {
  const info = await stat(path).catch((error) => {
    if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
  });
  if (info?.isDirectory()) return (await filesBelow(path, [])).sort(byCodePoint);
  if (info?.isFile()) return [path];
  if (info) throw new DataError(`${path} is a pipe or a device. Save its content to a file first.`);
  const { glob, isDynamicPattern } = await import("tinyglobby");
  if (!isDynamicPattern(path)) throw new DataError(`${path} does not exist.`);
  const matches = await glob(path, { absolute: resolve(path) === path });
  return matches.filter((match) => isDataFile(match.replace(/^.*\//s, ""))).sort(byCodePoint);
}

async function filesBelow(folder: string, ancestors: readonly string[]): Promise<string[]> {
  const real = await realpath(folder);
  // A link back up would never end.
  if (ancestors.includes(real)) return [];
  const files: string[] = [];
  for (const name of (await readdir(folder)).filter(isDataFile)) {
    const path = join(folder, name);
    const info = await stat(path);
    if (info.isDirectory()) files.push(...(await filesBelow(path, [...ancestors, real])));
    else if (info.isFile()) files.push(path);
  }
  return files;
}

async function localRawFile(name: string, memory: Store): Promise<RawFile> {
  const location = resolve(name);
  return { location, name, ...(await fingerprintOf(location, memory)) };
}
