import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "vitest";
import { packageRoot } from "../../src/support/paths.js";

const SHARED = join(packageRoot(), "..", "shared");

export const sharedPath = (...parts: string[]) => join(SHARED, ...parts);

/** A suite on the real files, which are kept outside the project. */
export function describeOnRealData(name: string, body: () => void) {
  if (existsSync(sharedPath("data"))) return describe(name, body);
  console.warn(`SKIPPED "${name}": ../shared is absent`);
  return it.skip(`${name} (../shared is absent)`);
}
