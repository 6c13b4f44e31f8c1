import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";

/** Call at the top of a test file. Gives new folders and files, all removed when the file's tests end. */
export function useScratch() {
  const root = mkdtempSync(join(tmpdir(), "featuremill-test-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const dir = () => mkdtempSync(join(root, "d"));
  const file = (name: string, content: string | Uint8Array) => {
    const path = join(dir(), name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  };
  const jsonLines = (name: string, rows: unknown[]) =>
    file(name, rows.map((row) => `${JSON.stringify(row)}\n`).join(""));
  return { dir, file, jsonLines };
}
