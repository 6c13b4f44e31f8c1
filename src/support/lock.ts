import { link, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "./errors.js";

let drafts = 0;

export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}

/** Runs `work` while no other process on this machine holds `path`. A dead holder's lock is taken over. */
export async function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  await mkdir(dirname(path), { recursive: true });
  // Linking a finished file means that a lock is never seen without its holder's id.
  const draft = `${path}.${process.pid}.${drafts++}`;
  await writeFile(draft, String(process.pid));
  try {
    while (!(await tryLink(draft, path))) {
      const holder = await readFile(path, "utf8").catch(() => undefined);
      if (holder !== undefined && !isRunning(Number(holder))) await rm(path, { force: true });
      else await sleep(20);
    }
  } finally {
    await rm(draft, { force: true });
  }
  try {
    return await work();
  } finally {
    await rm(path, { force: true });
  }
}

async function tryLink(from: string, to: string): Promise<boolean> {
  try {
    await link(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, "EEXIST")) return false;
    throw error;
  }
}
