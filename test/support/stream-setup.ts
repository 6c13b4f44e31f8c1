import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { stopAllServers } from "../../src/local/processes.js";

/**
 * Gives the stream suite a state folder, and stops the servers that were started there when the suite ends.
 * To keep them up between runs while working on a test, name a folder in FEATUREMILL_TEST_STREAM.
 */
export default function setup(project: TestProject) {
  const kept = process.env.FEATUREMILL_TEST_STREAM;
  const stateDir = kept || mkdtempSync(join(tmpdir(), "featuremill-stream-"));
  project.provide("streamStateDir", stateDir);
  return async () => {
    if (kept) return;
    await stopAllServers(stateDir);
    rmSync(stateDir, { recursive: true, force: true });
  };
}

declare module "vitest" {
  interface ProvidedContext {
    streamStateDir: string;
  }
}
