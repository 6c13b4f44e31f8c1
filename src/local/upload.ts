import { stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { glob } from "tinyglobby";
import { APPLY_FOLDER } from "../store/layout.js";
import { uploadFile } from "../store/s3.js";
import { UsageError } from "../support/errors.js";
import { unknownName } from "../support/suggest.js";
import { localAccess } from "./access.js";
import type { LocalCloud } from "./cloud.js";

/** Copies files and folders to `<job>`'s first input, to `<job>/<input>` or to `<job>/apply`. Gives their keys. */
export async function uploadToRaw(cloud: LocalCloud, target: string, paths: readonly string[]): Promise<string[]> {
  const prefix = prefixOf(cloud, target);
  const files = new Map<string, string>();
  for (const path of paths) {
    const name = basename(resolve(path));
    const inside = (await stat(path)).isDirectory() ? await glob("**", { cwd: path }) : [""];
    for (const part of inside) {
      const key = prefix + join(name, part);
      if (files.has(key)) throw new UsageError(`Two files would both become ${key}. Upload them to different folders.`);
      files.set(key, join(path, part));
    }
  }
  if (files.size === 0) throw new UsageError(`There are no files in ${paths.join(", ")}.`);
  for (const [key, path] of files) await uploadFile(path, cloud.buckets.raw, key, localAccess(cloud.endpoint));
  return [...files.keys()];
}

function prefixOf({ jobs }: LocalCloud, target: string): string {
  const [job = "", folder, ...deeper] = target.split("/").filter(Boolean);
  const inputs = Object.hasOwn(jobs, job) ? jobs[job] : undefined;
  if (!inputs) throw new UsageError(unknownName("deployed job", job, Object.keys(jobs)));
  const folders = [...inputs, APPLY_FOLDER];
  if (folder && !folders.includes(folder)) throw new UsageError(unknownName("folder", folder, folders));
  return `${[job, folder ?? inputs[0], ...deeper].join("/")}/`;
}
