import { createHash, randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import { cp, mkdir, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { buffer } from "node:stream/consumers";
import { hasCode } from "../support/errors.js";
import { isRunning, withLock } from "../support/lock.js";
import { byCodePoint } from "../support/text.js";
import type { Store, StoredFile } from "./store.js";

const STAGING = ".staging";
const DRAFT = ".draft-";

export function folderStore(folder: string): Store {
  const root = resolve(folder);
  const locate = (key: string): string => resolve(root, key);
  const lockOf = (key: string): string => join(root, STAGING, `lock-${digest(key)}`);

  async function stage(): Promise<string> {
    const staging = join(root, STAGING);
    await mkdir(staging, { recursive: true });
    for (const name of await readdir(staging)) {
      const owner = /^(\d+)-/.exec(name)?.[1];
      // Left by a run that was killed.
      if (owner && !isRunning(Number(owner))) await rm(join(staging, name), { recursive: true, force: true });
    }
    const dir = join(staging, `${process.pid}-${randomUUID()}`);
    await mkdir(dir);
    return dir;
  }

  async function read(key: string): ReturnType<Store["read"]> {
    const body = await orAbsent(readFile(locate(key)));
    return body && { body, version: digest(body) };
  }

  async function write(key: string, body: Buffer | string): Promise<void> {
    const draft = join(dirname(locate(key)), `${DRAFT}${randomUUID()}`);
    await mkdir(dirname(draft), { recursive: true });
    await writeFile(draft, body);
    await rename(draft, locate(key));
  }

  return {
    locate,
    read,
    write,
    stage,
    async list(prefix) {
      const files: StoredFile[] = [];
      for (const name of (await orAbsent(readdir(locate(prefix), { recursive: true }))) ?? []) {
        const path = join(locate(prefix), name);
        const key = relative(root, path).split(sep).join("/");
        const info =
          key.startsWith(`${STAGING}/`) || basename(key).startsWith(DRAFT) ? undefined : await orAbsent(stat(path));
        if (info?.isFile()) files.push({ key, size: info.size, version: `${info.ino}-${info.mtimeMs}-${info.size}` });
      }
      return files.sort((a, b) => byCodePoint(a.key, b.key));
    },
    readRange: (key, start, length) => buffer(createReadStream(locate(key), { start, end: start + length - 1 })),
    writeIf: (key, body, version) =>
      withLock(lockOf(key), async () => {
        if ((await read(key))?.version !== version) return false;
        await write(key, body);
        return true;
      }),
    async remove(keys) {
      for (const key of keys) await rm(locate(key), { force: true });
    },
    fetch: async (key) => locate(key),
    async putFolder(prefix, localDir) {
      const target = locate(prefix);
      const work = await stage();
      const fresh = join(work, basename(target));
      await mkdir(dirname(target), { recursive: true });
      try {
        await move(localDir, fresh);
        await withLock(lockOf(prefix), async () => {
          await orAbsent(rename(target, join(work, ".replaced")));
          await rename(fresh, target);
        });
      } finally {
        await rm(work, { recursive: true, force: true });
      }
    },
  };
}

function digest(content: Buffer | string): string {
  return createHash("sha256").update(content).digest("hex");
}

async function orAbsent<T>(action: Promise<T>): Promise<T | undefined> {
  try {
    return await action;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}

async function move(from: string, to: string): Promise<void> {
  try {
    await rename(from, to);
  } catch (error) {
    if (!hasCode(error, "EXDEV")) throw error;
    await cp(from, to, { recursive: true });
    await rm(from, { recursive: true });
  }
}
