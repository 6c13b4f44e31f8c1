// The step that turns each raw file into a folder of the tidy zone, once.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { InputSpec, ReadOptions } from "../schema/input.js";
import { jsonText, readStored } from "../store/json.js";
import { TIDY_FILE, tidyPrefix } from "../store/layout.js";
import { isS3 } from "../store/open.js";
import type { Store } from "../store/store.js";
import { UsageError } from "../support/errors.js";
import { shortHash } from "../support/hash.js";
import { unknownName } from "../support/suggest.js";
import { parseReadOptions } from "../tidy/options.js";
import type { TidyResult } from "../tidy/result.js";
import { type RawFile, splitS3 } from "./sources.js";
import { withScratch } from "./zones.js";

export const TIDY_FORMAT = 1;

/** tidy.json, which is written last. */
export interface TidyEntry extends TidyResult {
  readonly formatVersion: number;
  /** The raw file, as it was named when it was tidied. */
  readonly source: string;
}

export interface TidyTask {
  readonly job: string;
  readonly input: string;
  readonly spec: InputSpec;
  readonly read: ReadOptions;
  readonly file: RawFile;
}

export interface Tidied {
  readonly file: RawFile;
  /** Its folder in the tidy zone. */
  readonly prefix: string;
  readonly entry: TidyEntry;
}

/** An input's read options, out of `key=value` for every input and `input.key=value` for one. */
export function readOptionsFor(
  input: string,
  inputs: readonly string[],
  given: Readonly<Record<string, unknown>>,
): ReadOptions {
  const own = Object.entries(given).flatMap(([key, value]): [string, unknown][] => {
    const [, target, option = key] = /^(.+)\.([^.]+)$/.exec(key) ?? [];
    if (target !== undefined && !inputs.includes(target))
      throw new UsageError(`--read ${key}: ${unknownName("input", target, inputs)}`);
    return target === input ? [[option, value]] : [];
  });
  const shared = Object.entries(given).filter(([key]) => !key.includes("."));
  return parseReadOptions(Object.fromEntries([...shared, ...own]));
}

export function tidyFolderOf({ job, input, spec, read, file }: TidyTask): string {
  return tidyPrefix(job, input, shortHash([TIDY_FORMAT, file.fingerprint, spec, Object.entries(read).sort()]));
}

export async function findTidied(task: TidyTask, tidy: Store): Promise<Tidied | undefined> {
  const prefix = tidyFolderOf(task);
  const entry = await readStored<TidyEntry>(tidy, prefix + TIDY_FILE, TIDY_FORMAT);
  return entry && { file: task.file, prefix, entry };
}

export const tidyEntry = (task: TidyTask, result: TidyResult): TidyEntry => ({
  formatVersion: TIDY_FORMAT,
  source: task.file.name,
  ...result,
});

/** Tidies the file, whether or not that was done before. */
export async function tidyRawFile(task: TidyTask, tidy: Store, memoryLimit?: string): Promise<Tidied> {
  const { tidyFile } = await import("../tidy/tidy-file.js");
  const { file, spec, read: options } = task;
  const prefix = tidyFolderOf(task);
  return withScratch(tidy, (outDir) =>
    withScratch(tidy, (scratchDir) =>
      withLocalCopy(file, tidy, async (path) => {
        const entry = tidyEntry(
          task,
          await tidyFile({ path, name: file.name, spec, options, outDir, scratchDir, memoryLimit }),
        );
        await writeFile(join(outDir, TIDY_FILE), jsonText(entry));
        await tidy.putFolder(prefix, outDir, TIDY_FILE);
        return { file, prefix, entry };
      }),
    ),
  );
}

export async function withLocalCopy<T>(
  { location }: RawFile,
  near: Store,
  work: (path: string) => Promise<T>,
): Promise<T> {
  if (!isS3(location)) return work(location);
  const { store, key } = await splitS3(location);
  return withScratch(near, async (dir) => work(await store.fetch(key, dir)));
}
