import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { bringDown } from "../../src/local/cloud.js";

/**
 * Gives the cloud suite a state folder, and stops whatever was started there when the suite ends.
 * To keep a cloud up between runs while working on a test, name its folder in FEATUREMILL_TEST_CLOUD.
 */
export default function setup(project: TestProject) {
  const kept = process.env.FEATUREMILL_TEST_CLOUD;
  const stateDir = kept || mkdtempSync(join(tmpdir(), "featuremill-cloud-"));
  project.provide("cloudStateDir", stateDir);
  return async () => {
    if (kept) return;
    await bringDown(stateDir);
    rmSync(stateDir, { recursive: true, force: true });
  };
}

declare module "vitest" {
  interface ProvidedContext {
    cloudStateDir: string;
  }
}
