import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The default export of each file in scripts/assets. Names are relative to dist/assets, sources to the root. */
export type AssetBuilder = (assets: {
  emit(name: string, contents: Uint8Array): Promise<void>;
  copy(name: string, source: string): Promise<void>;
}) => Promise<void>;

/** Replaces the file in one step, so that a build is safe beside a running command. */
export async function writeIfChanged(path: string, contents: Uint8Array): Promise<void> {
  const current = await readFile(path).catch(() => undefined);
  if (current?.equals(contents)) return;
  await mkdir(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}`;
  await writeFile(draft, contents);
  await rename(draft, path);
}
